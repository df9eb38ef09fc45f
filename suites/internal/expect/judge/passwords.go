package judge

import (
	"crypto"
	_ "crypto/md5"  //nolint:gosec // to recognise a leak
	_ "crypto/sha1" //nolint:gosec // the same
	_ "crypto/sha512"
	"encoding/base64"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/hdp-conformance/hdp-conformance/schemas"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const noPassword = "no password"

// passwords finds the fixture's passwords in responses.
type passwords struct {
	secrets *target.Secrets
	// unmistakable is true for each password, password digest or Basic token that is too unusual to occur in a response
	// by chance.
	unmistakable map[string]bool
	// documented has the passwords that also occur in a value that the server may return, as when a password equals an
	// account's name. Finding such a password in a response does not prove a leak.
	documented map[string]bool
	digests    map[string]bool
}

func watchPasswords(secrets *target.Secrets, world *model.World) passwords {
	p := passwords{
		secrets:      secrets,
		unmistakable: map[string]bool{},
		documented:   map[string]bool{},
		digests:      map[string]bool{},
	}
	for _, account := range world.Accounts {
		if login := account.Login; login != nil {
			secrets.AddLogin(account.LoginName(), login.Password)
			p.unmistakable[login.Password] = isUnmistakable(login.Password)
			p.unmistakable[base64.StdEncoding.EncodeToString([]byte(account.LoginName()+":"+login.Password))] = true
		}
	}
	for _, request := range slices.Concat(world.WrongPasswords, world.UnusualPasswords, world.NearMisses) {
		if !request.BadLogin.Invented {
			secrets.AddLogin(request.BadLogin.Name, request.BadLogin.Password)
		}
	}
	for _, account := range world.Accounts {
		values := []string{
			account.UserName, account.LoginName(), account.Tenant.Name,
			account.StatusInfo.AccountLockedAt, account.StatusInfo.AccountLockedUntil,
			account.PasswordInfo.PasswordExpiration,
		}
		for _, user := range account.AuthUsers() {
			values = append(values, user.AuthUserName)
		}
		for _, password := range secrets.In(strings.Join(values, "\n")) {
			p.documented[password], p.unmistakable[password] = true, false
		}
	}
	for _, account := range world.Accounts {
		if login := account.Login; login != nil {
			for _, digest := range digests(login.Password) {
				secrets.Add(digest)
				// The hash of a password is a leak too. The exception is a password that also occurs in a public value
				// such as a name, because a server may publish the hash of a name.
				p.unmistakable[digest], p.digests[digest] = !p.documented[login.Password], true
			}
		}
	}
	return p
}

// digests returns the unsalted MD5 and SHA digests of a password, as raw bytes. target.Secrets then also finds them in
// hex and base64.
func digests(password string) (all []string) {
	for _, kind := range []crypto.Hash{
		crypto.MD5, crypto.SHA1, crypto.SHA224, crypto.SHA256, crypto.SHA384, crypto.SHA512,
	} {
		hash := kind.New()
		hash.Write([]byte(password))
		all = append(all, string(hash.Sum(nil)))
	}
	return all
}

func (p passwords) isLeak(secret string) bool {
	return p.unmistakable[secret] || !p.documented[secret] && target.IsHash(secret)
}

// isUnmistakable reports whether a password is too unusual to occur by chance. It is false for a plain word such as
// "password", which error messages contain anyway.
func isUnmistakable(password string) bool {
	notLetter := func(r rune) bool { return !unicode.IsLetter(r) }
	mixed := strings.ContainsFunc(password, unicode.IsLetter) && strings.ContainsFunc(password, notLetter)
	return len(password) >= 6 && mixed || len(password) >= 16
}

var passwordKey = regexp.MustCompile(`(?i)(pass(word|wd|phrase)?|pwd|secret|credentials?)$`)

func (p passwords) inspect(resp *Response, received *target.Response, quote func(string) string) {
	var all strings.Builder
	for _, values := range received.Header {
		for _, text := range values {
			all.WriteString(text + "\n")
		}
	}
	inHeaders, inBody := p.secrets.In(all.String()), p.secrets.In(string(received.Body))
	report := func(place, password string) {
		kind, what := p.kindOf(password)
		resp.mismatches.addMismatch(Passwords,
			Mismatch{Path: place, Expected: noPassword, Actual: what, Discloses: kind})
	}
	if len(inHeaders) > 0 {
		for _, name := range slices.Sorted(maps.Keys(received.Header)) {
			if password := p.leakIn(name, strings.Join(received.Header[name], "\n"), resp.Request); password != "" {
				report("header "+quote(name), password)
			}
		}
	}
	if len(inBody) == 0 {
		return
	}
	located := false
	if doc, err := schemas.Parse(received.Body); err == nil {
		value{raw: doc.Root(), present: true, path: "$"}.walk(func(v value) {
			text, _ := v.text()
			if password := p.leakIn(v.path, text, resp.Request); password != "" {
				report(quote(v.path), password)
				located = true
			}
		})
	}
	if i := slices.IndexFunc(inBody, p.isLeak); i >= 0 && !located {
		report("body", inBody[i])
	}
}

// leakIn returns the password that a header value or a JSON string gives away, or "". An unusual password counts
// wherever it occurs in the text. A common word such as "secret" is found only if it is the whole text, and only for
// the caller and the requested account.
func (p passwords) leakIn(key, text string, request model.Request) string {
	for _, secret := range p.secrets.In(text) {
		if p.isLeak(secret) {
			return secret
		}
	}
	if (hasPassword(request.Account, text) || hasPassword(request.Login(), text)) &&
		(passwordKey.MatchString(key) || len(text) >= 6 && !p.documented[text] && !strings.HasPrefix(key, "$.error")) {
		return text
	}
	return ""
}

func hasPassword(account *model.Account, text string) bool {
	return account != nil && account.Login != nil && account.Login.Password == text
}

func (p passwords) kindOf(password string) (kind Disclosure, what string) {
	switch {
	case p.digests[password]:
		return PasswordHash, "a plain digest of a password"
	case target.IsHash(password):
		return PasswordHash, "a password hash"
	default:
		return PlainPassword, "a password or an Authorization value"
	}
}
