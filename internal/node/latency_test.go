package node

import (
	"log/slog"
	"slices"
	"testing"
	"time"

	"github.com/fusiond/fusiond/bus"
)

// BenchmarkLatency measures from a frame's last scan being published to its picture being received and decoded, over
// TCP and a NATS server, at 50 frames a second with six sensors and 50 targets. Give it -benchtime 1000x.
func BenchmarkLatency(b *testing.B) {
	const warmUp = 20
	for _, name := range []string{"alone", "failover"} {
		b.Run(name, func(b *testing.B) {
			server, err := bus.StartServer(bus.ServerOptions{Listen: "127.0.0.1:0", StoreDir: b.TempDir(), Logger: slog.New(slog.DiscardHandler)})
			must(b, err)
			b.Cleanup(server.Close)
			world, cfg := mixed(b)
			r := run(b, Options{Config: cfg, Bus: bus.Options{URL: server.URL()}, Failover: name == "failover"})
			frames := world.First(warmUp + b.N)

			// The sensors keep their pace whatever the node does, so that one slow frame shows in those behind it.
			sent := make(chan time.Time, len(frames))
			go func() {
				start := time.Now()
				for i, frame := range frames {
					time.Sleep(time.Until(start.Add(time.Duration(i) * time.Second / 50)))
					var last time.Time
					for _, scan := range frame.Scans {
						last = time.Now()
						if err := r.client.PublishScan(scan.Scan); err != nil {
							b.Error(err)
						}
					}
					sent <- last
				}
			}()
			var latencies []time.Duration
			for _, frame := range frames {
				r.expect(frame.Time)
				latencies = append(latencies, time.Since(<-sent))
			}
			latencies = latencies[warmUp:]
			slices.Sort(latencies)
			b.ReportMetric(0, "ns/op")
			for unit, share := range map[string]float64{"p50-ms": 0.5, "p99-ms": 0.99, "max-ms": 1} {
				b.ReportMetric(latencies[int(share*float64(len(latencies)-1))].Seconds()*1e3, unit)
			}
		})
	}
}
