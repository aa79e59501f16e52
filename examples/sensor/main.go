// Command sensor plays two radars that watch one aircraft fly east, for five seconds.
package main

import (
	"context"
	"errors"
	"log"
	"math"
	"os"
	"time"

	"github.com/fusiond/fusiond/bus"
	"github.com/fusiond/fusiond/message"
	"github.com/fusiond/fusiond/sensor"
)

func main() {
	conn, err := bus.Connect(context.Background(), bus.Options{Exercise: "example", URL: os.Getenv("FUSIOND_BUS_URL")})
	if err != nil {
		log.Fatal(err)
	}
	radars := map[string]float64{"west": -20_000, "east": 20_000}
	for id, east := range radars {
		err = errors.Join(err, conn.Announce(&sensor.Spec{
			ID: id, Kind: sensor.Radar3D, PositionM: &[3]float64{east, 0, 0},
			Sigma: sensor.Sigma{RangeM: 30, AzimuthDeg: 0.1, ElevationDeg: 0.2},
		}))
	}
	for t := 0.0; t < 5; t++ {
		for id, east := range radars {
			e, n, u := 200*t-east, 30_000.0, 5000.0 // from the radar to the aircraft
			err = errors.Join(err, conn.PublishScan(&message.Scan{Sensor: id, Time: t, Reports: []message.Report{{
				ID:           1,
				RangeM:       new(math.Sqrt(e*e + n*n + u*u)),
				AzimuthDeg:   new(math.Atan2(e, n) * 180 / math.Pi),
				ElevationDeg: new(math.Atan2(u, math.Hypot(e, n)) * 180 / math.Pi),
			}}}))
		}
		time.Sleep(time.Second)
	}
	if err = errors.Join(err, conn.Close()); err != nil {
		log.Fatal(err)
	}
}
