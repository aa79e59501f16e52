package multiscan_test

import (
	"fmt"
	"time"

	"github.com/fusiond/fusiond/message"
	"github.com/fusiond/fusiond/multiscan"
	"github.com/fusiond/fusiond/sensor"
)

func Example() {
	radar := &sensor.Spec{
		ID: "radar", Kind: sensor.Radar3D, PositionM: &[3]float64{0, 0, 0}, ScanPeriodS: 4,
		Sigma: sensor.Sigma{RangeM: 10, AzimuthDeg: 0.1, ElevationDeg: 0.1},
	}
	tracker, err := multiscan.New(multiscan.Options{})
	if err != nil {
		panic(err)
	}
	// A target flies north, away from the radar.
	for at := 0.0; at <= 20; at += 4 {
		report := message.Report{ID: 1, RangeM: new(10000 + 200*at), AzimuthDeg: new(0.0), ElevationDeg: new(0.0)}
		scan := &message.Scan{Sensor: radar.ID, Time: at, Reports: []message.Report{report}}
		if err := tracker.Add(sensor.Scan{Scan: scan, Spec: radar}); err != nil {
			panic(err)
		}
	}
	for _, target := range tracker.Picture(25, time.Time{}).Targets {
		fmt.Printf("track %d is %.1f km north, at %.0f m/s\n", target.ID, target.PositionM[1]/1000, target.VelocityMps[1])
	}
	// Output: track 1 is 15.0 km north, at 200 m/s
}
