package main

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
)

type measurement struct {
	seconds, peakMiB float64
	requests         int64
}

func (m measurement) String() string {
	return fmt.Sprintf("%7d requests %8.3f s %6.0f MiB", m.requests, m.seconds, m.peakMiB)
}

// site is a server for the measured processes, with its fixture on disk.
type site struct {
	*reference.Listener
	fixtureFile string
	requests    atomic.Int64
}

func (b *bench) serve(ctx context.Context, f *fixtures.Fixture, handler http.Handler) (*site, error) {
	s := &site{fixtureFile: filepath.Join(b.dir, "fixture.yaml")}
	file, err := os.Create(s.fixtureFile)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if err := f.WriteYAML(file); err != nil {
		return nil, err
	}
	s.Listener, err = reference.Listen(ctx, "127.0.0.1:0",
		http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			s.requests.Add(1)
			handler.ServeHTTP(w, r)
		}), nil)
	return s, err
}

func (v version) runCommand(s *site, flags ...string) []string {
	return append([]string{v.binary, "run", "--target", "http://" + s.Address, "--fixture", s.fixtureFile}, flags...)
}

// median runs a command several times, and fails unless it ends with the expected exit code.
func (s *site) median(ctx context.Context, runs, exitCode int, command []string) (measurement, error) {
	var all []measurement
	for range runs {
		s.requests.Store(0)
		//nolint:gosec // our own binary, or the Newman that the user named
		process := exec.CommandContext(ctx, command[0], command[1:]...)
		began := time.Now()
		if err := process.Start(); err != nil {
			return measurement{}, err
		}
		peak := make(chan float64)
		go func() { peak <- watchMemory(process.Process.Pid) }()
		_ = process.Wait() // the exit code is checked below
		seconds := time.Since(began).Seconds()
		all = append(all, measurement{seconds, <-peak, s.requests.Load()})
		if got := process.ProcessState.ExitCode(); got != exitCode {
			return measurement{}, fmt.Errorf("%v ended with exit code %d, not %d", command, got, exitCode)
		}
	}
	slices.SortFunc(all, func(a, b measurement) int { return cmp.Compare(a.seconds, b.seconds) })
	return all[len(all)/2], nil
}

var highWaterMark = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

// watchMemory returns a process's peak resident memory on Linux, else 0. It
// polls, because the figure from wait includes the parent's memory at the fork.
func watchMemory(pid int) (peakMiB float64) {
	for {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
		mark := highWaterMark.FindSubmatch(status)
		if mark == nil {
			return peakMiB
		}
		kibibytes, _ := strconv.ParseFloat(string(mark[1]), 64) // digits
		peakMiB = kibibytes / 1024
		time.Sleep(20 * time.Millisecond)
	}
}
