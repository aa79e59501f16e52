package assign

import "time"

// clockInterval is the work between two looks at the clock.
const clockInterval = 20_000

// budget counts work, in steps of an inner loop, so that a limit gives the same answer on every run. Only the deadline
// depends on the machine.
type budget struct {
	spent, limit int64
	deadline     time.Time
	nextLook     int64
	late         bool
}

func (b *budget) spend(work int) { b.spent += int64(work) }

// over reports whether the limit or the deadline has been reached.
func (b *budget) over() bool {
	if b.spent >= b.nextLook && !b.late {
		b.nextLook, b.late = b.spent+clockInterval, passed(b.deadline)
	}
	return b.late || b.spent >= b.limit
}

// allow sets the limit to this much more work.
func (b *budget) allow(work int64) { b.limit = b.spent + work }

// narrow allows no more than this much more work, and returns the limit to put back afterwards.
func (b *budget) narrow(work int64) (limit int64) {
	limit, b.limit = b.limit, min(b.limit, b.spent+work)
	return limit
}

func (b *budget) left() int64 { return b.limit - b.spent }

func passed(deadline time.Time) bool { return !deadline.IsZero() && !time.Now().Before(deadline) }
