package target

import "sync"

// breaker is a circuit breaker that keeps a run against a dead server short. Once it has tripped, further requests fail
// at once instead of each waiting for its time-out. It trips when too many requests get no usable response, or when
// Retry-After asks for too long a wait.
type breaker struct {
	mu           sync.Mutex
	patience     int
	slow, inARow int
	cause        *Failure
}

func (b *breaker) record(failure *Failure) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if failure == nil {
		b.inARow = 0
		return
	}
	b.inARow++
	if failure.slow {
		b.slow++
	}
	if b.cause == nil && (b.slow >= b.patience || b.inARow >= 4*b.patience) {
		b.cause = failure
	}
}

func (b *breaker) trip(failure *Failure) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.cause = failure
}

func (b *breaker) tripped() *Failure {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.cause == nil {
		return nil
	}
	unsent := *b.cause
	unsent.Unsent, unsent.Busy, unsent.Request = true, 0, ""
	return &unsent
}

// Revive resets the circuit breaker, so that the client sends requests again.
func (c *Client) Revive() {
	c.breaker.mu.Lock()
	defer c.breaker.mu.Unlock()
	c.breaker.slow, c.breaker.inARow, c.breaker.cause = 0, 0, nil
}
