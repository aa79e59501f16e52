package bus

import (
	"context"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/fusiond/fusiond/message"
)

// pendingPictureBytes is how far a reader may fall behind before pictures are lost.
const pendingPictureBytes = 256 << 20

// Errors of Pictures.Next after which reading may go on.
var (
	// ErrLost says that pictures were dropped because the reader fell too far behind.
	ErrLost = errors.New("pictures were lost")
	// ErrMalformed says that a message on the picture subject was not a picture.
	ErrMalformed = errors.New("a message is not a picture")
)

// Pictures reads an exercise's pictures in order. It is for one goroutine at a time.
type Pictures struct {
	subscription *nats.Subscription
	joiner       joiner
}

// Pictures subscribes to the exercise's pictures. Those published after it returns will be delivered, for as long as
// the connection holds.
func (c *Conn) Pictures(ctx context.Context) (*Pictures, error) {
	subscription, err := c.nats.SubscribeSync(c.subjects.Picture())
	if err != nil {
		return nil, fmt.Errorf("subscribing to pictures: %w", err)
	}
	if err := errors.Join(subscription.SetPendingLimits(-1, pendingPictureBytes), c.Flush(ctx)); err != nil {
		_ = subscription.Unsubscribe()
		return nil, fmt.Errorf("subscribing to pictures: %w", err)
	}
	return &Pictures{subscription: subscription}, nil
}

// Next waits for the next whole picture, joining its parts if it has several. After ErrLost or ErrMalformed it may be
// called again; any other error means that ctx has ended, the connection is closed or the subscription is not allowed.
func (p *Pictures) Next(ctx context.Context) (*message.Picture, error) {
	for {
		received, err := p.subscription.NextMsgWithContext(ctx)
		if errors.Is(err, nats.ErrSlowConsumer) {
			dropped, _ := p.subscription.Dropped()
			return nil, fmt.Errorf("%w: %d messages so far, as they are read too slowly", ErrLost, dropped)
		}
		if err != nil {
			return nil, err
		}
		picture, err := p.joiner.add(received.Data)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrMalformed, err)
		}
		if picture != nil {
			return picture, nil
		}
	}
}

// Close ends the subscription.
func (p *Pictures) Close() error { return p.subscription.Unsubscribe() }
