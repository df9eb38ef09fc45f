package target

import (
	"context"
	"time"
)

// Poll calls try at once, and then again with growing pauses, until try returns true or the context ends. The deadline
// does not stop Poll. From the deadline on, try is called with late set to true, and can decide to give up.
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
