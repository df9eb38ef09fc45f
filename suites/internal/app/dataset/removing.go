package dataset

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/gofrs/flock"

	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// A run that is ending says so in a file beside its journal, which holds its target. A CI job's last step often starts
// while the run that it has cancelled is still at work.
const removingSuffix = ".removing"

// announceRemoval writes that file at the first interrupt or call of begin, and end takes it away again.
func announceRemoval(ctx context.Context, journal *live.Journal) (begin, end func()) {
	path := journal.Path + removingSuffix
	var once sync.Once
	begin = func() {
		once.Do(func() { _ = os.WriteFile(path, []byte(journal.Target), 0o600) }) // else cleanup just does not wait
	}
	stop := context.AfterFunc(ctx, begin)
	return begin, func() {
		stop()
		once.Do(func() {})
		_ = os.Remove(path) // the next cleanup removes it otherwise
	}
}

// awaitRemovals returns once no run on this machine is removing its data from a target.
func awaitRemovals(ctx context.Context, dir, identity string, out io.Writer) error {
	const longest = 10 * time.Minute
	entries, _ := os.ReadDir(dir) // reading the journals reports that
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		journal, isRemoving := strings.CutSuffix(path, removingSuffix)
		if !isRemoving {
			continue
		}
		if its, _ := os.ReadFile(path); len(its) > 0 && string(its) != identity {
			continue
		}
		told, over := false, false
		target.Poll(ctx, time.Now().Add(longest), func(late bool) bool {
			if over = hasEnded(journal); !over && !told {
				fmt.Fprintf(out, "Waiting for the run of %s, which is removing its test data.\n", journal)
			}
			told = true
			return over || late
		})
		if !over {
			return &target.Failure{
				Cause: "the run of " + journal + " is still removing its test data",
				Fix:   "Run this command again later.",
			}
		}
		_ = os.Remove(path) // that run has done so, unless it was killed
	}
	return nil
}

func hasEnded(journal string) bool {
	if _, err := os.Stat(journal); err != nil {
		return true
	}
	lock := flock.New(journal + ".lock")
	defer lock.Close()
	locked, err := lock.TryLock()
	return locked || err != nil
}
