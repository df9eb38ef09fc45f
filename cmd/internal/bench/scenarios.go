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

func (b *bench) measure(
	ctx context.Context, f *fixtures.Fixture, handler http.Handler, runs, exitCode int, flags ...string,
) (measurement, error) {
	s, err := b.serve(ctx, f, handler)
	if err != nil {
		return measurement{}, err
	}
	defer s.Close()
	return s.median(ctx, runs, exitCode, b.runCommand(s, flags...))
}

func (b *bench) withLatency(ctx context.Context) error {
	const latency, concurrency = 50 * time.Millisecond, 8
	fmt.Println("\nThe standard run with 50 ms added to each answer")
	f := fixtures.Standard()
	server, reportFile := reference.New(f), filepath.Join(b.dir, "latency.json")
	m, err := b.measure(ctx, f, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		time.Sleep(latency)
		server.ServeHTTP(w, r)
	}), 1, 0, "--json", reportFile)
	if err != nil {
		return err
	}
	fmt.Println("  hdp-conformance", m)
	ratio := m.seconds / (float64(m.requests) * latency.Seconds() / concurrency)
	b.goal(ratio <= 1.15, "%.2f times (requests x 50 ms / concurrency), against a ceiling of 1.15", ratio)
	text, err := os.ReadFile(reportFile)
	if err != nil {
		return err
	}
	result, err := report.ParseJSON(text)
	if err != nil {
		return err
	}
	share := 100 * float64(result.ControlRequests) / float64(result.Requests-result.ControlRequests)
	b.goal(share <= 5, "control requests add %.1f%%, against a ceiling of 5%%", share)
	return nil
}

// grown is the standard fixture with plain accounts added, 100 to a tenant.
func grown(accounts int) *fixtures.Fixture {
	const perTenant, firstID = 100, 20_000_000
	f := fixtures.Standard()
	for n := int64(0); len(f.Accounts) < accounts; n++ {
		tenant := firstID + n/perTenant
		if n%perTenant == 0 {
			f.Tenants = append(f.Tenants, fixtures.Tenant{ID: tenant, Name: fmt.Sprint("Tenant ", tenant)})
			f.Roles = append(f.Roles, fixtures.Role{
				ID: tenant, Name: "Staff", TenantID: tenant, Permissions: []int64{7, 11},
			})
		}
		f.Accounts = append(f.Accounts, fixtures.Account{
			ID: firstID + n, UserName: fmt.Sprintf("user%d@example.com", n), TenantID: tenant,
			StatusInfo:   fixtures.StatusInfo{Status: fixtures.Active},
			PasswordInfo: fixtures.PasswordInfo{PasswordStatus: fixtures.PasswordActive},
			Permissions:  fixtures.Permissions{Roles: []int64{tenant}},
		})
	}
	return f
}

func (b *bench) bySize(ctx context.Context, largest int) error {
	fmt.Println("\nBy number of accounts, 100 to a tenant")
	var tenth measurement
	for accounts := 1000; accounts <= largest; accounts *= 10 {
		f, runs := grown(accounts), 5
		if accounts > 10_000 {
			runs = 1
		}
		m, err := b.measure(ctx, f, reference.New(f), runs, 0)
		if err != nil {
			return err
		}
		fmt.Printf("  %6d accounts %s\n", accounts, m)
		if ceiling := map[int]float64{10_000: 150, 100_000: 320}[accounts]; ceiling > 0 {
			b.linear("time", m.seconds/tenth.seconds, m, tenth)
			b.goal(m.peakMiB <= ceiling, "%.0f MiB, against a ceiling of "+fmt.Sprint(ceiling), m.peakMiB)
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
		fault, _ := reference.Find(name)
		var sizes []measurement
		for _, f := range []*fixtures.Fixture{grown(1000), grown(10_000)} {
			m, err := b.measure(ctx, f, fault.Handler(f), 3, 1, flags...)
			if err != nil {
				return err
			}
			fmt.Printf("  %-21s %6d accounts %s\n", name, len(f.Accounts), m)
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
