package live

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"time"

	"github.com/fusiond/fusiond/bus"
	"github.com/fusiond/fusiond/message"
)

const (
	firstWindow = 32
	// patience is how long a node may take over a picture, at least, before the sender stops waiting for it.
	patience = 2 * time.Second
)

// throttle keeps a sender that has no clock a few rounds ahead of the node's pictures, since a node that is flooded
// drops frames. A round ends when a sensor looks the same way again, so a pause does not fall inside a frame.
//
// A frame may need more rounds than the window allows, and there may be no node at all, so the window doubles whenever
// the pictures stop.
type throttle struct {
	conn     *bus.Conn
	log      *slog.Logger
	pictures chan float64 // the time of each
	close    context.CancelFunc

	window   int
	patience time.Duration
	// ahead has the earliest time of each round that no picture has reached.
	ahead    []float64
	round    map[look]bool
	lastTime float64
}

type look struct {
	sensor string
	sector float64
}

func newThrottle(conn *bus.Conn, log *slog.Logger) (*throttle, error) {
	ctx, cancel := context.WithCancel(context.Background())
	pictures, err := conn.Pictures(ctx)
	if err != nil {
		cancel()
		return nil, err
	}
	t := &throttle{
		conn: conn, log: log, pictures: make(chan float64, 1024), close: cancel,
		window: firstWindow, patience: patience, round: map[look]bool{},
	}
	go func() {
		defer pictures.Close()
		for {
			picture, err := pictures.Next(ctx)
			if errors.Is(err, bus.ErrLost) || errors.Is(err, bus.ErrMalformed) {
				continue
			} else if err != nil {
				return
			}
			select {
			case t.pictures <- picture.Time:
			case <-ctx.Done():
			}
		}
	}()
	return t, nil
}

// admit returns when the scan may be sent.
func (t *throttle) admit(ctx context.Context, scan *message.Scan) error {
	this := look{sensor: scan.Sensor}
	if scan.SectorDeg != nil {
		this.sector = math.Round(scan.SectorDeg[0])
	}
	if len(t.round) == 0 || t.round[this] && scan.Time != t.lastTime {
		if err := t.wait(ctx); err != nil {
			return err
		}
		clear(t.round)
		t.ahead = append(t.ahead, scan.Time)
	}
	last := &t.ahead[len(t.ahead)-1]
	t.round[this], t.lastTime, *last = true, scan.Time, min(*last, scan.Time)
	return nil
}

func (t *throttle) wait(ctx context.Context) error {
	for len(t.ahead) >= t.window || len(t.pictures) > 0 {
		began := time.Now()
		select {
		case <-ctx.Done():
			return ctx.Err()
		case reached := <-t.pictures:
			for len(t.ahead) > 0 && t.ahead[0] <= reached {
				t.ahead = t.ahead[1:]
			}
			t.patience = max(t.patience, 4*min(time.Since(began), 5*patience))
		case <-time.After(t.patience):
			if !t.conn.NATS().IsConnected() {
				continue
			}
			if t.window *= 2; t.window == 2*firstWindow {
				t.log.Info("no picture is coming back to set the pace by: sending further ahead")
			}
		}
	}
	return nil
}
