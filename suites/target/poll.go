package target

import (
	"context"
	"time"
)

// Poll calls try until it reports that it is done or the context ends. The first call comes at once, so a prompt
// server costs no waiting, and one comes at the deadline. Calls from then on are late, and try decides when to give up.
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
