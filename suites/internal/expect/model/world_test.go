package model

import (
	"fmt"
	"slices"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

func grown(tenants int64) *World {
	f := fixtures.Standard()
	for tenant := int64(1e6); tenant < 1e6+tenants; tenant++ {
		f.Tenants = append(f.Tenants, fixtures.Tenant{ID: tenant})
		f.Roles = append(f.Roles, fixtures.Role{ID: tenant, TenantID: tenant})
		for n := range int64(100) {
			f.Accounts = append(f.Accounts, fixtures.Account{
				ID: tenant*100 + n, UserName: fmt.Sprint(tenant, n), TenantID: tenant,
				Permissions: fixtures.Permissions{Roles: []int64{tenant}},
			})
		}
	}
	return New(f, time.Now())
}

func TestTheChosenRequestsGrowLinearlyAndMissNobody(t *testing.T) {
	g := NewWithT(t)
	g.Expect(len(grown(100).Matrix)).To(BeNumerically("<=", 10*len(grown(10).Matrix)))
	for _, tenants := range []int{0, 100} {
		w := grown(int64(tenants))
		read, visited, themselves := map[Request]bool{}, map[visit]bool{}, map[*Account]bool{}
		for _, r := range w.Matrix {
			visited[visit{r.Caller, r.Account.TenantID}] = true
			if r.Allowed() && r.Query != DetailsFalse {
				read[Request{Account: r.Account, Query: r.Query}] = true
			}
			if r.Caller == r.Account {
				themselves[r.Caller] = true
			}
		}
		g.Expect([]int{len(read), len(visited), len(themselves)}).
			To(Equal([]int{2 * len(w.Accounts), len(w.Callers) * (6 + tenants), len(w.Callers)}))
	}
}

func TestALockThatMayEndProvesNothing(t *testing.T) {
	g, f := NewWithT(t), fixtures.Standard()
	justBeforeItEnds := time.Date(2099, 2, 3, 4, 0, 0, 0, time.UTC)
	g.Expect(New(f, time.Now()).Locked).To(HaveLen(2))
	g.Expect(New(f, justBeforeItEnds).Locked).To(ConsistOf(HaveField("BadLogin.Name", "locked.viewer")))
}

func TestANameIsSentAsAnIDOnlyIfThatIsHarmless(t *testing.T) {
	for name, sent := range map[string]bool{
		"d2cadmin": true, "j.doe@example.com": true, "authinfo": false, "ExpirePassword.json": false,
		"../tenants": false, "a.b/c": false, "a.b?c": false, "101": false, "x-Secret.12": false,
	} {
		f := fixtures.Standard()
		f.Accounts[0].UserName, f.Accounts[1].Login.Password = name, "Secret.12"
		asksForIt := func(r Request) bool { return r.ID == name }
		NewWithT(t).Expect(slices.ContainsFunc(New(f, time.Now()).BadIDs(), asksForIt)).To(Equal(sent), name)
	}
}

func TestANameThatIsSomeonesPasswordIsNotTriedAsOne(t *testing.T) {
	g, f := NewWithT(t), fixtures.Standard()
	tried := New(f, time.Now()).WrongPasswords
	name := tried[slices.IndexFunc(tried, func(r Request) bool {
		return r.BadLogin.Password == r.BadLogin.Name
	})].BadLogin.Name
	f.Accounts[0].Login.Password = name
	g.Expect(New(f, time.Now()).WrongPasswords).NotTo(ContainElement(HaveField("BadLogin.Password", name)))
}

func TestFewDisposableAccountsGetTheMostTellingWrongPasswords(t *testing.T) {
	g, f := NewWithT(t), fixtures.Standard()
	g.Expect(New(f, time.Now()).PasswordsLeftOut).To(BeEmpty())
	for _, account := range f.Accounts[2:] {
		if account.Login != nil {
			account.Login.Disposable = false
		}
	}
	w := New(f, time.Now())
	g.Expect(w.WrongPasswords).To(HaveExactElements(
		HaveField("BadLogin.Note", HaveSuffix("empty")), HaveField("BadLogin.Note", HaveSuffix("case swapped"))))
	g.Expect(w.PasswordsLeftOut).To(ContainSubstring("left out: without its last character"))
}
