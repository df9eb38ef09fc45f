package main

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// scenario is a server, and how it is measured.
type scenario struct {
	accounts, runs int
	latency        time.Duration
	fault          string
	flags          []string
}

func (b *bench) measure(ctx context.Context, v version, c scenario) (measurement, error) {
	f, err := v.grown(c.accounts)
	if err != nil {
		return measurement{}, err
	}
	exitCode := 0
	deviation, faulty := reference.Find(c.fault)
	if faulty {
		exitCode = 1
	}
	s, err := b.serve(ctx, f, delayed(deviation.Handler(f), c.latency))
	if err != nil {
		return measurement{}, err
	}
	defer s.Close()
	return s.median(ctx, c.runs, exitCode, v.runCommand(s, c.flags...))
}

func (b *bench) compareWith(ctx context.Context, v version, c scenario, current measurement, ceiling float64) error {
	released, err := b.measure(ctx, v, c)
	if err != nil {
		return err
	}
	fmt.Printf("  %-15s %s\n", v.name, released)
	ratio := current.seconds / released.seconds
	b.goal(ratio <= ceiling, "%.2f times the released time, against a ceiling of "+fmt.Sprint(ceiling), ratio)
	return nil
}

func (b *bench) withLatency(ctx context.Context) error {
	fmt.Println("\nThe standard run with 50 ms added to each response")
	reportFile := filepath.Join(b.dir, "latency.json")
	c := scenario{runs: 1, latency: 50 * time.Millisecond, flags: []string{"--json", reportFile}}
	m, err := b.measure(ctx, b.current, c)
	if err != nil {
		return err
	}
	fmt.Println("  hdp-conformance", m)
	b.goal(m.requests <= 1000, "%.0f requests, against a ceiling of 1000", float64(m.requests))
	text, err := os.ReadFile(reportFile)
	if err != nil {
		return err
	}
	result, err := report.ParseJSON(text)
	if err != nil {
		return err
	}
	b.goal(result.ControlRequests <= 50, "%.0f health checks, against a ceiling of 50", float64(result.ControlRequests))
	return b.compareWith(ctx, b.forLatency, c, m, 1.1)
}

func (b *bench) provisioned(ctx context.Context) error {
	fmt.Println("\nA provisioned run with 50 ms added to each response")
	f := fixtures.Standard()
	admin, passwordFile := f.Accounts[0], filepath.Join(b.dir, "password")
	if err := os.WriteFile(passwordFile, []byte(admin.Login.Password), 0o600); err != nil {
		return err
	}
	var both [2]measurement
	for i, v := range []version{b.current, b.forLatency} {
		s, err := b.serve(ctx, f, delayed(reference.New(f), 50*time.Millisecond))
		if err != nil {
			return err
		}
		defer s.Close()
		both[i], err = s.median(ctx, 1, 0, []string{
			v.binary, "run", "--target", "http://" + s.Address, "--user", admin.UserName,
			"--password-file", passwordFile, "--provision", "--journal-dir", b.dir,
		})
		if err != nil {
			return err
		}
	}
	fmt.Printf("  hdp-conformance %s\n  %-15s %s\n", both[0], latencyCommit, both[1])
	b.goal(both[0].requests <= 3400, "%.0f requests, against a ceiling of 3400", float64(both[0].requests))
	ratio := both[0].seconds / both[1].seconds
	b.goal(ratio <= 1.1, "%.2f times the released time, against a ceiling of 1.1", ratio)
	return nil
}

func delayed(server http.Handler, latency time.Duration) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		time.Sleep(latency)
		server.ServeHTTP(w, r)
	})
}

func (b *bench) bySize(ctx context.Context, largest int) error {
	fmt.Println("\nBy number of accounts, 100 to a tenant")
	var tenth measurement
	for accounts := 1000; accounts <= largest; accounts *= 10 {
		c := scenario{accounts: accounts, runs: 5}
		if accounts > 10_000 {
			c.runs = 1
		}
		m, err := b.measure(ctx, b.current, c)
		if err != nil {
			return err
		}
		fmt.Printf("  %6d accounts %s\n", accounts, m)
		if accounts > 1000 {
			b.linear("time", m.seconds/tenth.seconds, m, tenth)
		}
		switch accounts {
		case 10_000:
			b.goal(m.peakMiB <= 150, "%.0f MiB, against a ceiling of 150", m.peakMiB)
		case 100_000:
			b.goal(m.peakMiB <= 250, "%.0f MiB, against a ceiling of 250", m.peakMiB)
			if err := b.compareWith(ctx, b.forLargeRun, c, m, 1); err != nil {
				return err
			}
		}
		tenth = m
	}
	return nil
}

// linear allows for the collector, whose share of a run rises until the heap dwarfs its fixed room.
// A cost that grew with the square would give 10.
func (b *bench) linear(cost string, growth float64, m, tenth measurement) {
	ratio := growth * float64(tenth.requests) / float64(m.requests)
	b.goal(ratio <= 1.5,
		"%.2f times the "+cost+" for each request of a tenth as many accounts, against a ceiling of 1.5", ratio)
}

func (b *bench) allWrong(ctx context.Context) error {
	fmt.Println("\nServers that get every account wrong, with their causes and all four reports")
	formats := []string{"json", "junit", "html", "markdown"}
	var flags []string
	for _, format := range formats {
		flags = append(flags, "--"+format, filepath.Join(b.dir, format))
	}
	for _, name := range []string{"id-as-string", "system-tenant-trusted", "pascal-case"} {
		var sizes []measurement
		for _, accounts := range []int{1000, 10_000} {
			m, err := b.measure(ctx, b.current, scenario{accounts: accounts, runs: 3, fault: name, flags: flags})
			if err != nil {
				return err
			}
			fmt.Printf("  %-21s %6d accounts %s\n", name, accounts, m)
			sizes = append(sizes, m)
		}
		b.linear("time", sizes[1].seconds/sizes[0].seconds, sizes[1], sizes[0])
		b.linear("memory", sizes[1].peakMiB/sizes[0].peakMiB, sizes[1], sizes[0])
	}
	for _, format := range formats {
		info, err := os.Stat(filepath.Join(b.dir, format))
		if err != nil {
			return err
		}
		fmt.Printf("  --%-13s %7d KiB\n", format, (info.Size()+1023)/1024)
	}
	return nil
}
