package target

import (
	"context"
	"time"
)

// Poll calls try, with growing pauses, until try returns true or the context ends. The first call is immediate. Calls
// at or after the deadline get late set to true. Poll does not stop at the deadline by itself: try decides when to give
// up.
func Poll(ctx context.Context, deadline time.Time, try func(late bool) (done bool)) {
	for pause := firstBackoff; ctx.Err() == nil; pause = min(2*pause, maxBackoff) {
		late := !time.Now().Before(deadline)
		if try(late) {
			return
		}
		if late {
			pause = firstBackoff
			sleep(ctx, pause)
		} else {
			sleep(ctx, min(pause, time.Until(deadline)))
		}
	}
}
