// Package selftest runs the real specs against the reference server, its faults
// and its legal variants. Ginkgo runs one suite at a time in a process, so the
// servers are shared out among worker processes.
package selftest

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
)

// Run prints what caught each fault, and returns the survivors, the false alarms
// and the requirements that no fault trips. The command must lead to Work.
func Run(ctx context.Context, workerCommand func(index, of int) []string, out io.Writer) ([]string, error) {
	problems, _, err := runInWorkers(ctx, workerCommand, out)
	return problems, err
}

// runInWorkers also returns the outcome of each trial in the catalogue.
func runInWorkers(
	ctx context.Context, workerCommand func(index, of int) []string, out io.Writer,
) (problems []string, outcomes []outcome, err error) {
	workersCtx, stop := context.WithCancel(ctx)
	defer stop()
	// One more than there are cores, since a run sometimes waits for a change to settle.
	workers := make([]*json.Decoder, min(runtime.GOMAXPROCS(0)+1, 8))
	for i := range workers {
		command := workerCommand(i, len(workers))
		worker := exec.CommandContext(workersCtx, command[0], command[1:]...) //nolint:gosec // this very program
		// One core each, and few collections, since a run keeps little.
		worker.Env, worker.Stderr = append(os.Environ(), "GOMAXPROCS=1", "GOGC=800"), os.Stderr
		output, err := worker.StdoutPipe()
		err = cmp.Or(err, worker.Start())
		if err != nil {
			return nil, nil, err
		}
		defer func() {
			stop()
			_ = worker.Wait() // all that matters is what it has written
		}()
		workers[i] = json.NewDecoder(output)
	}
	problems, err = sumUp(catalogue(), out, func(i int) (next outcome, err error) {
		if err := workers[i%len(workers)].Decode(&next); err != nil {
			return next, cmp.Or(ctx.Err(), fmt.Errorf("a worker of the self-test ended early: %w", err))
		}
		outcomes = append(outcomes, next)
		return next, nil
	})
	return problems, outcomes, err
}

// Work judges one worker's share of the servers, and writes their outcomes for Run.
func Work(ctx context.Context, index, of int, out io.Writer) error {
	trials := catalogue()
	for i := index; i < len(trials); i += of {
		result, err := trials[i].try(ctx)
		if err == nil {
			err = json.NewEncoder(out).Encode(result)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func sumUp(trials []trial, out io.Writer, outcomeOf func(i int) (outcome, error)) ([]string, error) {
	started := time.Now()
	var problems, proven []string
	// By the number of faults in a server: how many were judged, and how many gave that many causes.
	var judged, explained [3]int
	unseen := 0 // shared forms that no run can show
	for i, t := range trials {
		result, err := outcomeOf(i)
		if err != nil {
			return nil, err
		}
		faults := t.faults()
		judged[faults]++
		if judged[faults] == 1 {
			fmt.Fprintln(out, []string{"Legal servers", "\nFaults", "\nPairs of faults"}[faults])
		}
		fmt.Fprintf(out, "  %-35s %s\n", t.Name, result.Text)
		for _, cause := range result.Causes {
			fmt.Fprintln(out, "      "+cause)
		}
		if t.Provision && t.FixtureOnly != "" {
			unseen++
		} else if len(result.Causes) == faults {
			explained[faults]++
		}
		if !result.Right {
			problems = append(problems, t.Name+": "+result.Text)
		} else if !t.legal && !t.Inconclusive && (!t.Provision || t.FixtureOnly == "") {
			proven = append(proven, t.Trips...)
		}
	}
	requirements, shared := suites.Requirements(), len(reference.Shared())
	for _, q := range requirements {
		if !slices.Contains(proven, q.ID) {
			problems = append(problems, q.ID+": NO FAULT trips this requirement")
		}
	}
	causes := fmt.Sprintf("%d of %d faults give exactly one cause, and %d of %d pairs give two", explained[1],
		judged[1]-unseen, explained[2], judged[2])
	if 10*explained[1] < 9*(judged[1]-unseen) || 10*explained[2] < 9*judged[2] {
		problems = append(problems, "TOO FEW: "+causes)
	}
	fmt.Fprintf(out, "\n%s.\nThe reference, %d legal variants, %d faults (%d more in shared code) and %d requirements "+
		"in %.1f s: %d problems\n", causes, judged[0]-1, judged[1]-shared, shared, len(requirements),
		time.Since(started).Seconds(), len(problems))
	for _, problem := range problems {
		fmt.Fprintln(out, "  "+problem)
	}
	return problems, nil
}
