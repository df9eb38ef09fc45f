package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// The goals for time compare with these commits: for a large run, and for one with latency.
const largeRunCommit, latencyCommit = "c2cebde", "24d4d10"

// version is a built binary, and the file of the standard fixture that it prints.
type version struct {
	name, binary, standardFile string
}

func output(ctx context.Context, command ...string) ([]byte, error) {
	process := exec.CommandContext(ctx, command[0], command[1:]...) //nolint:gosec // git, go and our own binary
	process.Stderr = os.Stderr
	out, err := process.Output()
	if err != nil {
		return nil, fmt.Errorf("%v: %w", command, err)
	}
	return out, nil
}

// build leaves its files under the path prefix.
func build(ctx context.Context, source, prefix string) (version, error) {
	v := version{name: filepath.Base(prefix), binary: prefix + ".exe", standardFile: prefix + ".yaml"}
	if _, err := output(ctx, "go", "-C", source, "build", "-o", v.binary, "./cmd/hdp-conformance"); err != nil {
		return v, err
	}
	standard, err := output(ctx, v.binary, "fixture")
	if err != nil {
		return v, err
	}
	return v, os.WriteFile(v.standardFile, standard, 0o600)
}

func buildReleased(ctx context.Context, dir, commit string) (version, error) {
	source := filepath.Join(dir, commit)
	if _, err := output(ctx, "git", "clone", "-q", "--no-checkout", ".", source); err != nil {
		return version{}, err
	}
	if _, err := output(ctx, "git", "-C", source, "checkout", "-q", commit); err != nil {
		return version{}, err
	}
	return build(ctx, source, source)
}

// grown is the version's standard fixture with plain accounts added, 100 to a tenant.
func (v version) grown(accounts int) (*fixtures.Fixture, error) {
	const perTenant, firstID = 100, 20_000_000
	f, err := fixtures.Load(v.standardFile)
	if err != nil {
		return nil, err
	}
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
	return f, nil
}
