package tracklevel_test

import (
	"fmt"
	"log"
	"time"

	"github.com/fusiond/fusiond/message"
	"github.com/fusiond/fusiond/sensor"
	"github.com/fusiond/fusiond/tracklevel"
)

func Example() {
	covariance := [][]float64{{900, 0, 0}, {0, 900, 0}, {0, 0, 2500}}
	scan := func(id string, tracks ...message.Track) sensor.Scan {
		return sensor.Scan{Spec: &sensor.Spec{ID: id, Kind: sensor.Tracks}, Scan: &message.Scan{Sensor: id, Time: 12, Tracks: tracks}}
	}
	fuser, err := tracklevel.New(tracklevel.Options{})
	if err != nil {
		log.Fatal(err)
	}
	picture := fuser.Fuse(12, []sensor.Scan{
		scan("north", message.Track{ID: 7, State: []float64{1000, 2000, 3000}, Covariance: covariance}),
		scan("south",
			message.Track{ID: 3, State: []float64{1040, 1980, 3060}, Covariance: covariance},
			message.Track{ID: 4, State: []float64{-8000, 500, 900}, Covariance: covariance}),
	}, time.Time{})
	for _, target := range picture.Targets {
		fmt.Printf("%d at %.0f from %d\n", target.ID, target.PositionM, len(target.Sources))
	}
	// Output:
	// 1 at [1020 1990 3030] from 2
	// 2 at [-8000 500 900] from 1
}
