package node

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/fusiond/fusiond/bus"
	"github.com/fusiond/fusiond/config"
	"github.com/fusiond/fusiond/internal/failover"
	"github.com/fusiond/fusiond/message"
)

const joinRetry = 250 * time.Millisecond

// serveShared is the loop of a node that shares the exercise with others.
func (n *Node) serveShared(ctx context.Context, conn *bus.Conn) error {
	n.setRole(false)
	// A replica reads again whatever it was too slow to hear.
	report := conn.NATS().ErrorHandler()
	conn.NATS().SetErrorHandler(func(c *nats.Conn, subscription *nats.Subscription, err error) {
		if !errors.Is(err, nats.ErrSlowConsumer) {
			report(c, subscription, err)
		}
	})
	for {
		replica, err := n.join(ctx, conn)
		if err != nil {
			return unlessStopped(ctx, err)
		}
		n.replica.Store(replica)
		n.setReady()
		n.log.Info("ready")
		err = n.follow(ctx, conn, replica)
		replica.Close()
		if !errors.Is(err, failover.ErrStreamsReplaced) {
			return unlessStopped(ctx, err)
		}
		n.log.Warn("fusion starts afresh", "cause", err)
	}
}

func (n *Node) join(ctx context.Context, conn *bus.Conn) (*failover.Replica, error) {
	o := failover.Options{
		Name: n.options.Bus.Name, Encoding: n.Encoding(), KeepFor: n.options.KeepFor, KeepBytes: n.options.KeepBytes,
		Logger: n.log,
		OnRole: func(leads bool) {
			if leads {
				n.log.Info("leading")
			} else if n.leads.Load() {
				n.log.Info("no longer leading")
			}
			n.setRole(leads)
		},
		OnLost: func(messages int) {
			n.observer.dropped(messages, "messages are lost: the stream discarded them before they were read")
		},
	}
	if n.options.Config.Mode != config.Multiscan {
		o.ToleranceS = n.options.Config.Frame.ToleranceS
	}
	for {
		replica, err := failover.Join(ctx, conn, o)
		if err == nil || errors.Is(err, failover.ErrUnsupported) || ctx.Err() != nil {
			return replica, err
		}
		if conn.NATS().IsClosed() {
			return nil, closedError(conn)
		}
		n.setUnready(fmt.Errorf("waiting for JetStream: %w", err))
		n.observer.log.warn("join", "waiting for JetStream", "error", err)
		select {
		case <-ctx.Done():
		case <-time.After(joinRetry):
		}
	}
}

// follow fuses the stream's inputs. Every frame is fused, however late, so that all replicas stay alike.
func (n *Node) follow(ctx context.Context, conn *bus.Conn, replica *failover.Replica) error {
	f, err := n.newFusion()
	if err != nil {
		return err
	}
	// Closing the open frame by force would rob a standby of its remaining scans, so it is given time to close.
	finishing, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() {
		n.setUnready(errStopping)
		time.AfterFunc(finishLimit, cancel)
	})()
	for ctx.Err() == nil {
		if _, err := f.step(ctx, finishing, conn.Subjects(), replica); err != nil && ctx.Err() == nil {
			return err
		}
	}
	for n.leads.Load() && f.engine.Open() > 0 {
		if pictures, err := f.step(finishing, finishing, conn.Subjects(), replica); pictures > 0 || err != nil {
			break
		}
	}
	return nil
}

// step waits for one input while waiting lasts, and submits the pictures that follow from it.
func (f *fusion) step(waiting, submitting context.Context, subjects bus.Subjects, replica *failover.Replica) (pictures int, err error) {
	wake, ok := f.engine.Wake()
	if !ok {
		wake = time.Time{}
	}
	input, err := replica.Next(waiting, wake)
	if err != nil {
		return 0, err
	}
	if input.Msg != nil {
		f.receive(newArrival(subjects, input.Msg, input.Time))
	}
	f.engine.Advance(input.Time)
	for ; err == nil; pictures++ {
		frame, ok := f.fuse()
		if !ok {
			break
		}
		err = replica.Submit(submitting, failover.Output{
			Picture: &frame.Picture, Run: frame.Run, Header: frame.trace.Header(),
			Settled: func(picture *message.Picture, published bool) {
				frame.trace.End(nil)
				f.settle(frame, picture, published)
			},
		})
	}
	return pictures, err
}
