package model

import (
	"crypto/rand"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// BadLogins are the requests without a good login. A gateway may ban a client for
// them, so they are few, and built once so that specs share them.
type BadLogins struct {
	Anonymous []Request
	// UnknownLogins are two invented ones, whose responses show what a rejected login looks like.
	UnknownLogins []Request
	// NearMisses are unknown logins that resemble a disposable one and use its password.
	NearMisses []Request
	// Malformed use invented names. OtherSchemes use a disposable login.
	Malformed, OtherSchemes []Request
	WrongPasswords          []Request
	// UnusualPasswords are wrong ones that a firewall or a hash function may choke on.
	UnusualPasswords []Request
	// ExternalNames are names at external services, with the account's internal password.
	ExternalNames []Request
	// PasswordsLeftOut is a notice on the wrong passwords that no disposable account has room for, or "".
	PasswordsLeftOut string
	Inactive, Locked []Request
}

// ForgoFailedLogins leaves only the requests that have a good login.
func (w *World) DropFailedLogins() { w.BadLogins = BadLogins{} }

// Of each kind, a few accounts say as much as many, with fewer failed logins on the server.
const mostPerKind = 3

// loginBuilder gives a world its BadLogins.
type loginBuilder struct{ world *World }

func (b loginBuilder) buildAll() {
	requested := b.world.BestRequest().Account
	b.buildAnonymous(requested)
	for _, query := range []string{NoFlag, DetailsTrue} {
		login := BadLogin{Credentials: invented(), Note: "no account has this login"}
		b.world.UnknownLogins = append(b.world.UnknownLogins, login.asksFor(requested, query))
	}
	b.buildMalformed(requested)
	if disposables := first(mostDisposables, b.world.disposables()); len(disposables) > 0 {
		b.buildNearMisses(disposables[0])
		b.buildLongNameMiss()
		b.buildPatterns(disposables)
		b.buildWrongPasswords(disposables)
	}
	isOnlyInactive := func(a *Account) bool { return a.inactive() && !a.StatusInfo.AccountLocked }
	b.world.Inactive = b.barred("inactive", isOnlyInactive)
	b.world.Locked = b.barred("locked", func(a *Account) bool { return a.Locked && !a.inactive() })
}

func (b BadLogin) asksFor(requested *Account, query string) Request {
	return Request{BadLogin: &b, Account: requested, Query: query}
}

func alternate(i int) string { return []string{NoFlag, DetailsTrue}[i%2] }

func randomWord() string { return strings.ToLower(rand.Text()[:10]) }

func invented() target.Credentials {
	return target.Credentials{Name: "nobody-" + randomWord(), Password: "not-a-real-one", Invented: true}
}

// UnderAnotherName returns the same bad login with an invented name, so that it counts against no account.
func (r Request) UnderAnotherName() Request {
	login := *r.BadLogin
	login.Name, login.Account, login.CountsTowardsLock = invented().Name, nil, false
	return login.asksFor(r.Account, r.Query)
}

// buildAnonymous asks for an account on each side of each condition, and for one of each tenant.
func (b loginBuilder) buildAnonymous(best *Account) {
	const most = 16
	b.world.Anonymous = []Request{{Account: best}, {Account: best, Query: DetailsTrue}}
	representatives := slices.Concat(b.world.representatives...)
	ask := func(wanted func(Request) bool) {
		i := slices.IndexFunc(representatives, func(a *Account) bool { return wanted(Request{Account: a}) })
		if i >= 0 && len(b.world.Anonymous) < most && !slices.ContainsFunc(b.world.Anonymous, wanted) {
			b.world.Anonymous = append(b.world.Anonymous,
				Request{Account: representatives[i], Query: alternate(len(b.world.Anonymous))})
		}
	}
	askOnBothSides := func(conditions []Condition) {
		for _, condition := range conditions {
			ask(condition.holds)
			ask(func(r Request) bool { return !condition.holds(r) })
		}
	}
	askOnBothSides(accountConditions())
	for _, members := range first(most, b.world.tenants) {
		ask(func(r Request) bool { return r.Account.TenantID == members[0].TenantID })
	}
	askOnBothSides(fineAccountConditions())
	b.world.Anonymous = append(b.world.Anonymous, InEachLanguage(b.world.Anonymous[0])...)
}

func (b loginBuilder) buildMalformed(requested *Account) {
	add := func(note string, change func(*target.Credentials)) {
		login := BadLogin{Credentials: invented(), Note: note}
		change(&login.Credentials)
		b.world.Malformed = append(b.world.Malformed, login.asksFor(requested, alternate(len(b.world.Malformed))))
	}
	add("the scheme is Bearer", func(c *target.Credentials) { c.Scheme = "Bearer" })
	add("the credentials are not base64", func(c *target.Credentials) { c.Name, c.NoBase64 = "!!"+c.Name+"!!", true })
	add("the credentials have no colon", func(c *target.Credentials) { c.NoColon = true })
	add("the name and the password are empty", func(c *target.Credentials) { c.Name, c.Password = "", "" })
	add("nothing follows the word Basic", func(c *target.Credentials) { c.Name, c.NoBase64 = "", true })
}

// buildNearMisses uses the account's right password, so nothing here counts towards locking it.
func (b loginBuilder) buildNearMisses(account *Account) {
	changed := func(query, note string, change func(*target.Credentials)) Request {
		login := BadLogin{Credentials: *account.Credentials(), Account: account, Note: note}
		change(&login.Credentials)
		return login.asksFor(b.world.readableBy(account), query)
	}
	for _, scheme := range []string{"Bearer", "NotBasic", "Basically"} {
		b.world.OtherSchemes = append(b.world.OtherSchemes,
			changed(NoFlag, "the right login is under the scheme "+scheme,
				func(c *target.Credentials) { c.Scheme = scheme }))
	}
	b.world.NearMisses = []Request{
		changed(NoFlag, longerName, func(c *target.Credentials) { c.Name += "-" + randomWord() }),
		changed(DetailsTrue, "the name is unknown, and the password is a real account's",
			func(c *target.Credentials) { c.Name = invented().Name }),
	}
}

const longerName = "the name is a real one with more after it, and the password is that account's"

// buildLongNameMiss is for a server that compares only the start of a name.
func (b loginBuilder) buildLongNameMiss() {
	for _, account := range b.world.disposables() {
		if name := []rune(account.LoginName()); len(name) == fixtures.MaxNameLength {
			login := BadLogin{
				Credentials: *account.Credentials(), Account: account,
				Note: "the name differs from a long one in its end, and the password is that account's",
			}
			end := randomWord()
			login.Name = string(name[:len(name)-len(end)]) + end
			b.world.NearMisses = append(b.world.NearMisses, login.asksFor(b.world.readableBy(account), NoFlag))
			return
		}
	}
}

// barred returns requests by accounts that would be allowed but for their state.
func (b loginBuilder) barred(state string, has func(*Account) bool) []Request {
	var requests []Request
	for _, account := range b.world.Accounts {
		if account.Login == nil || !has(account) || account.passwordInDoubt || len(requests) == mostPerKind {
			continue
		}
		if requested := b.world.readableBy(account); requested != nil {
			login := BadLogin{
				Credentials: *account.Credentials(), Account: account, Barred: true, Note: "the account is " + state,
			}
			requests = append(requests, login.asksFor(requested, alternate(len(requests))))
		}
	}
	return requests
}
