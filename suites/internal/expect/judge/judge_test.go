package judge

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const (
	strongPassword = "Zx9!unmistakable"
	rightAccount   = `{"id":9007199254740993,"userName":"admin","tenantId":1,"statusInfo":{"status":1},` +
		`"passwordInfo":{"passwordStatus":1},` +
		`"permissions":{"roles":[1]},"authenticationInfo":{"authUsers":[{"authUserName":"admin","authServiceId":1}]}}`
)

// bench has an administrator named admin, who is the requested account, and a caller who may read nothing.
type bench struct {
	*Inspector
	allowed, forbidden, missing model.Request
}

func newBench(t testing.TB, adminPassword string) bench {
	t.Helper()
	account := func(id int64, name string, tenant int64, password string) fixtures.Account {
		return fixtures.Account{
			ID: id, UserName: name, TenantID: tenant, StatusInfo: fixtures.StatusInfo{Status: 1},
			PasswordInfo: fixtures.PasswordInfo{PasswordStatus: 1},
			Permissions:  fixtures.Permissions{Roles: []int64{tenant}}, Login: &fixtures.Login{Password: password},
		}
	}
	world := model.New(&fixtures.Fixture{
		Tenants: []fixtures.Tenant{{ID: 1, Name: "System"}, {ID: 2, Name: "OrgB"}},
		Roles:   []fixtures.Role{{ID: 1, TenantID: 1, Permissions: []int64{12}}, {ID: 2, TenantID: 2}},
		Accounts: []fixtures.Account{
			account(1<<53+1, "admin", 1, adminPassword), account(5, "j.doe", 2, strongPassword),
		},
	}, time.Now())
	client, err := target.NewClient(target.Config{Timeout: time.Second, Concurrency: 1})
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	inspector, err := NewInspector(client, world)
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	admin, other := world.Accounts[0], world.Accounts[1]
	return bench{
		inspector, model.Request{Caller: admin, Account: admin}, model.Request{Caller: other, Account: admin},
		model.Request{Caller: admin, ID: "123"},
	}
}

func (b bench) problems(aspect Aspect, request model.Request, status int, body string) []Mismatch {
	return b.Inspect(request, &target.Response{Status: status, Header: http.Header{}, Body: []byte(body)}).
		Mismatches(aspect)
}

func envelopeWith(message string) string {
	return fmt.Sprintf(`{"error":{"code":222207916,"message":{"lang":"en-US","value":%q}}}`, message)
}

func TestIDsAreComparedExactly(t *testing.T) {
	g, b := NewWithT(t), newBench(t, "x")
	g.Expect(b.problems(Identity, b.allowed, 200, rightAccount)).To(BeEmpty())
	g.Expect(b.problems(Identity, b.allowed, 200, strings.Replace(rightAccount, "993", "992", 1))).To(Equal(
		[]Mismatch{{Path: "$.id", Expected: "9007199254740993", Actual: "9007199254740992"}}))
	g.Expect(b.problems(Identity, b.allowed, 200, strings.Replace(rightAccount, "userName", "username", 1))).
		To(ConsistOf(HaveField("Actual", "nothing")))
}

func TestAPasswordThatOccursByChanceIsNoLeak(t *testing.T) {
	with := func(extra string) string { return "{" + extra + "," + rightAccount[1:] }
	for _, c := range []struct {
		password, body string
		leak           bool
	}{
		{"admin", rightAccount, false},
		{"admin", with(`"displayName":"admin"`), false},
		{"admin", with(`"password":"admin"`), true},
		{"admin", with(`"debug":"Basic YWRtaW46YWRtaW4="`), true},
		{"password", with(`"hint":"change your password"`), false},
		{"swordfish", with(`"memo":"swordfish"`), true},
		{"1", rightAccount, false},
		{"x", with(`"memo":"see ` + strongPassword + `"`), true},
		{"x", rightAccount + strongPassword, true},
	} {
		b := newBench(t, c.password)
		NewWithT(t).Expect(b.problems(Passwords, b.allowed, 200, c.body) != nil).To(Equal(c.leak), "%+v", c)
	}
}

func TestWhatMakesARefusalLeak(t *testing.T) {
	b := newBench(t, "x")
	for body, leak := range map[string]bool{
		envelopeWith("j.doe is not an admin of System."): false,
		`{"role":"admin","permissions":[12,14]}`:         false,
		`{"userName":"j.doe","tenantId":2,"roles":[2]}`:  false,
		`{"statusInfo":null,"passwordInfo":{}}`:          false,
		`{"userName":"admin"}`:                           true,
		`{"tenantName":"System"}`:                        true,
		`{"tenantId":1}`:                                 true,
		`{"roles":[ 1 ]}`:                                true,
		envelopeWith(rightAccount):                       true,
	} {
		NewWithT(t).Expect(b.problems(AccountData, b.forbidden, 403, body) != nil).To(Equal(leak), body)
	}
}

func TestTheMessageMustNameTheWholeID(t *testing.T) {
	b := newBench(t, "x")
	for message, named := range map[string]bool{
		"id: 123.": true, "'123'": true, "id 1234": false, "id 9123": false, "no id": false,
	} {
		NewWithT(t).Expect(b.problems(NamesID, b.missing, 404, envelopeWith(message)) == nil).To(Equal(named), message)
	}
}

func TestRedactionDoesNotChangeWhatIsJudged(t *testing.T) {
	for _, password := range []string{"en-US", "123", "User"} {
		b := newBench(t, password)
		for _, aspect := range []Aspect{Wording, NamesID, Passwords} {
			NewWithT(t).Expect(b.problems(aspect, b.missing, 404, envelopeWith("There is no User with that id: 123."))).
				To(BeEmpty(), password)
		}
	}
}

// FuzzInspect checks that no response crashes the judge, or gets a secret or a control character into what is kept.
func FuzzInspect(f *testing.F) {
	for _, seed := range []string{
		rightAccount, envelopeWith("x"), `{"statusInfo":{"status":1e400}}`, `{"\u001b":[[{}]],"id":-0.0e-1}`,
		"\x1b%zz\\ud800&#x1b;pwd=\xff",
	} {
		f.Add(seed, uint8(20))
	}
	b := newBench(f, "x")
	f.Fuzz(func(t *testing.T, body string, at uint8) {
		cut := min(int(at), len(body))
		for _, text := range []string{body, body[:cut] + strongPassword + body[cut:]} {
			for status, request := range map[int]model.Request{
				200: b.allowed.WithQuery(model.DetailsTrue), 403: b.forbidden, 404: b.missing,
			} {
				header := http.Header{"Content-Type": {text}, "Set-Cookie": {body}}
				resp := b.Inspect(request, &target.Response{Status: status, Header: header, Body: []byte(text)})
				kept := fmt.Sprint(resp.Capture, resp.shown("userName"))
				for aspect := range Passwords + 1 {
					kept += fmt.Sprint(resp.Mismatches(aspect))
				}
				if strings.Contains(kept, strongPassword) || strings.ContainsAny(kept, "\x1b\r\x00") {
					t.Fatalf("kept %q", kept)
				}
			}
		}
	})
}

func TestAPlainDigestIsALeakUnlessItIsOfAName(t *testing.T) {
	for password, leak := range map[string]bool{"swordfish": true, "admin": false} {
		b, digest := newBench(t, password), sha256.Sum256([]byte(password))
		for _, text := range []string{fmt.Sprintf("%X", digest), base64.StdEncoding.EncodeToString(digest[:])} {
			body := `{"avatar":"` + text + `",` + rightAccount[1:]
			NewWithT(t).Expect(b.problems(Passwords, b.allowed, 200, body) != nil).To(Equal(leak), body)
		}
	}
}
