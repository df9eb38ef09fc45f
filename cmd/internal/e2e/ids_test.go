package e2e

import (
	"encoding/json"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

func TestAServerWithItsOwnIDs(t *testing.T) {
	u := newUser(t)
	u.Expect(u.hdp("fixture", "--output", "new/f.json")).To(exit(0))
	u.Expect(u.hdp("fixture", "--output", "new/f.json")).To(exit(2, "exists already"))
	f, err := fixtures.Load(u.path("new/f.json"))
	u.Expect(err).NotTo(HaveOccurred())
	ids := fixtures.IDs{Tenants: map[int64]int64{}, Roles: map[int64]int64{}, Accounts: map[int64]int64{}}
	for i, tenant := range f.Tenants {
		ids.Tenants[tenant.ID] = int64(i + 1)
	}
	for i, role := range f.Roles {
		ids.Roles[role.ID] = int64(i + 1)
	}
	for i, account := range f.Accounts {
		ids.Accounts[account.ID] = int64(i + 1)
	}
	text, _ := json.Marshal(ids)
	u.write("ids.json", strings.ToLower(string(text)))
	held, err := f.Renumbered(ids)
	u.Expect(err).NotTo(HaveOccurred())

	listsOnly, bare := u.serve(setup{fixture: held, front: lacking(`/\d+/|roles/|mgmt`)}),
		u.serve(setup{fixture: held, fault: "one-endpoint-only"})
	const fixture = "--fixture=new/f.json"
	u.Expect(bare.run(fixture)).To(exit(3, "--ids-by-name", "--ids FILE", "the server's code may be the cause"))
	u.Expect(bare.run(fixture, "--ids-by-name")).To(exit(3, "give the ids with --ids FILE"))
	u.Expect(bare.run(fixture, "--ids", "ids.json")).
		To(exit(0, "Verdict: conformant", "Classes of values that were not tested"))
	u.Expect(listsOnly.run(fixture, "--ids-by-name")).
		To(exit(0, "Verdict: conformant", "above 65,535 (catches 16 bits)"))
	u.Expect(u.hdp(listsOnly.args("doctor", fixture, "--ids-by-name")...)).To(exit(0))
	u.Expect(u.serve(setup{}).run("--ids-by-name").Output).NotTo(ContainSubstring("(catches 16 bits)"))
}

func TestDoctorForeseesAProvisionedRun(t *testing.T) {
	u := newUser(t)
	doctor := func(config setup, flags ...string) outcome {
		return u.serve(config).administer("doctor", append(flags, "--provision")...).wait()
	}
	u.Expect(doctor(setup{}, "--deployment", "load-balancer")).
		To(exit(0, "Only a write can show", "would fail PORT-LOAD-BALANCER"))
	u.Expect(doctor(setup{front: lacking(`/tenants$`)})).
		To(exit(3, "FAILED provision", "/api/admin/tenants returned 404"))
	u.Expect(doctor(setup{front: lacking(`/users/\d+$`)})).To(exit(3, "FAILED endpoint"))
	u.Expect(doctor(setup{front: lacking(`/authinfo$`)})).
		To(exit(0, "cannot be read back through GET /api/admin/users/{id}/authinfo"))
	u.Expect(doctor(setup{}, "--journal-dir", u.write("file", "")+"/below")).To(exit(2, "--journal-dir"))
}
