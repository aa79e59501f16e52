package centralized_test

import (
	"fmt"
	"log"
	"time"

	"github.com/fusiond/fusiond/centralized"
	"github.com/fusiond/fusiond/message"
	"github.com/fusiond/fusiond/sensor"
)

// Two passive sensors, 20 km apart, see one target.
func Example() {
	bearing := func(id string, east, azimuth float64) sensor.Scan {
		return sensor.Scan{
			Spec: &sensor.Spec{
				ID: id, Kind: sensor.Passive, PositionM: &[3]float64{east, 0, 0},
				Sigma: sensor.Sigma{AzimuthDeg: 0.05, ElevationDeg: 0.05},
			},
			Scan: &message.Scan{Sensor: id, Reports: []message.Report{{ID: 1, AzimuthDeg: &azimuth, ElevationDeg: new(10.0)}}},
		}
	}
	fuser, err := centralized.New(centralized.Options{})
	if err != nil {
		log.Fatal(err)
	}
	picture := fuser.Fuse(0, []sensor.Scan{bearing("west", 0, 45), bearing("east", 20e3, 315)}, time.Time{})
	for _, target := range picture.Targets {
		fmt.Printf("%.0f from %d reports\n", target.PositionM, len(target.Sources))
	}
	// Output: [10000 10000 2494] from 2 reports
}
