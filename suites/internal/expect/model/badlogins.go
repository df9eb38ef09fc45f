package model

import (
	"crypto/rand"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// BadLogins holds the requests that have no valid credentials. They are few, because a gateway may ban a client for
// failed logins. They are built once, so that all specs share the same requests.
type BadLogins struct {
	Anonymous []Request
	// UnknownLogins are two requests with invented names. Their responses show how the server rejects a login.
	UnknownLogins []Request
	// NearMisses send an account's correct password with a slightly wrong login name, such as the real name plus a
	// suffix. They use only accounts marked `disposable: true`.
	NearMisses []Request
	// Malformed are requests with a broken Authorization header. OtherSchemes are requests with the right credentials
	// of a disposable account, but under a scheme other than Basic.
	Malformed, OtherSchemes []Request
	WrongPasswords          []Request
	// UnusualPasswords are wrong passwords with a control character, which a firewall or a hash function may reject.
	UnusualPasswords []Request
	// ExternalNames mix up two logins of one account: they send its name at an external service, such as LDAP, with the
	// password of its internal login.
	ExternalNames []Request
	// PasswordsLeftOut is a notice that says which kinds of wrong password the run does not send, or "". An account
	// gets only two wrong passwords, so a fixture with few disposable accounts cannot test every kind.
	PasswordsLeftOut string
	Inactive, Locked []Request
}

// DropFailedLogins removes every request that has no valid credentials, so that the run causes no failed login.
func (w *World) DropFailedLogins() { w.BadLogins = BadLogins{} }

// mostPerKind limits how many accounts of one kind are tried as callers, such as locked accounts or administrators.
// More would test nothing new.
const mostPerKind = 3

// loginBuilder builds the BadLogins of a world.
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

// UnderAnotherName returns the same request with an invented login name, so that its wrong password cannot lock a real
// account.
func (r Request) UnderAnotherName() Request {
	login := *r.BadLogin
	login.Name, login.Account, login.CountsTowardsLock = invented().Name, nil, false
	return login.asksFor(r.Account, r.Query)
}

// buildAnonymous builds a limited number of requests without credentials. They ask for accounts that differ as much as
// possible: in their tenant, and in conditions such as "is locked".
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

// buildNearMisses builds logins that are almost right: the account's correct password with a wrong name, or under a
// scheme other than Basic. The account gets no wrong password, so these logins cannot lock it.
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

// buildLongNameMiss changes the end of a 128-character login name, to catch a server that compares only the start of a
// name.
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

// barred returns requests by accounts that have the right to read, but must be refused because they are inactive or
// locked.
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
