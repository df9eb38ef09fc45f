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

// removingSuffix ends the name of a file that means "this run is removing its test data". The file lies beside the
// run's journal, and makes the cleanup command wait for the run. This matters in CI, where the cleanup step often
// starts while a cancelled run is still working.
const removingSuffix = ".removing"

// announceRemoval lets the run tell the cleanup command to wait, by means of a .removing file. Call begin before
// removing the test data, and end afterwards. If the run is interrupted, begin is called automatically.
func announceRemoval(ctx context.Context, journal *live.Journal) (begin, end func()) {
	path := journal.Path + removingSuffix
	var once sync.Once
	begin = func() {
		// Ignore a write error. Without the file, the cleanup command just does not wait for this run.
		once.Do(func() { _ = os.WriteFile(path, []byte(journal.Target), 0o600) })
	}
	stop := context.AfterFunc(ctx, begin)
	return begin, func() {
		stop()
		once.Do(func() {})
		_ = os.Remove(path) // If this fails, the next cleanup command removes the file.
	}
}

// awaitRemovals waits for other runs on this machine that are still removing their data from the target. It fails if
// one takes more than ten minutes.
func awaitRemovals(ctx context.Context, dir, identity string, out io.Writer) error {
	const longest = 10 * time.Minute
	entries, _ := os.ReadDir(dir) // Reading the journals reports this error later.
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
		_ = os.Remove(path) // The file is still there only if that run was killed.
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
