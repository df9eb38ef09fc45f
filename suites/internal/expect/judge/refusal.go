package judge

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// These patterns search the raw text and not the parsed JSON. A handler that forgets to return after an error writes
// the account behind the error, and such a body does not parse.
var (
	accountPart = regexp.MustCompile(`"(statusInfo|passwordInfo|authenticationInfo|` +
		`authUsers)"\s*:\s*[{\[]\s*["{]|"(passwordStatus|authServiceId)"\s*:\s*\d`)
	namedAccount = regexp.MustCompile(`(?i)"user_?name"\s*:\s*"|<user_?name>`)
	tenantID     = regexp.MustCompile(`"tenantId"\s*:\s*"?(\d+)`)
	idList       = regexp.MustCompile(`"(roles|tenantsAdministered)"\s*:\s*\[([\d\s,]+)\]`)
	basicScheme  = regexp.MustCompile(`(?i)(^|,)\s*Basic(\s|,|$)`)
)

func looksLikeAccount(body []byte, success bool) bool {
	return success && namedAccount.Match(body) || accountPart.MatchString(target.Unescaped(string(body)))
}

func (resp *Response) inspectRefusal(received *target.Response, quote func(string) string) {
	if challenge := strings.Join(received.Header["Www-Authenticate"], ", "); resp.Request.Caller == nil {
		if wrong := resp.AsUsualRefusal(); wrong != nil {
			resp.mismatches.add(Challenge, wrong[0].Path, wrong[0].Expected, wrong[0].Actual)
		} else if !basicScheme.MatchString(challenge) {
			resp.mismatches.add(Challenge, "header WWW-Authenticate", "a Basic challenge", quote(challenge))
		}
	}
	if resp.Request.Account == nil {
		if resp.Request.Caller != nil {
			resp.inspectMessage()
		}
		return
	}
	report := func(path, found string) {
		m := Mismatch{Path: path, Expected: "none of the requested account's data", Actual: found}
		if !resp.Request.Allowed() {
			m.Discloses = ForbiddenAccount
		}
		resp.mismatches.addMismatch(AccountData, m)
	}
	if resp.body.isAccount {
		report("body", "an account")
	} else if found := accountDataIn(target.Unescaped(string(received.Body)), resp.Request); found != "" {
		report("body", found)
	}
	for name, values := range received.Header {
		// Do not search these two headers for leaked account data. They are the same for every account, so a match
		// would be chance.
		if name == "Www-Authenticate" || name == "Content-Type" {
			continue
		}
		if found := accountDataIn(`"`+strings.Join(values, `" "`)+`"`, resp.Request); found != "" {
			report("header "+quote(name), found)
		}
	}
}

// accountDataIn searches the text of an error response for the requested account's data. It returns a description of
// the first leak, such as "the account's userName", or "". Data that the caller already knows, such as its own login
// name or tenant, does not count.
func accountDataIn(text string, request model.Request) string {
	requested, caller := request.Account, request.Caller
	if login := request.HTTP().Credentials; login != nil && login.Name != "" {
		text = withoutWord(text, login.Name)
	}
	if requested == caller {
		return ""
	}
	if mentions(text, requested.UserName) {
		return "the account's userName"
	}
	for _, user := range requested.AuthUsers() {
		if mentions(text, user.AuthUserName) {
			return "one of the account's authUsers"
		}
	}
	for _, list := range idList.FindAllStringSubmatch(text, -1) {
		if property := list[1]; hasList(requested, property, list[2]) && !hasList(caller, property, list[2]) {
			return "the account's " + property
		}
	}
	if caller != nil && (caller.TenantID == requested.TenantID || caller.Administers(requested.TenantID)) {
		return ""
	}
	if requested.Tenant.Name != "" && mentions(text, requested.Tenant.Name) {
		return "the name of the account's tenant"
	}
	if id := tenantID.FindStringSubmatch(text); id != nil && id[1] == strconv.FormatInt(requested.TenantID, 10) {
		return "the account's tenantId"
	}
	return ""
}

func hasList(account *model.Account, property, listed string) bool {
	if account == nil {
		return false
	}
	ids := account.TenantsAdministered
	if property == "roles" {
		ids = account.Permissions.Roles
	}
	return "["+strings.Join(digits.FindAllString(listed, -1), ",")+"]" == asJSON(ids)
}

var nameKey = regexp.MustCompile(`(?i)"(\w*name|user|subject|account|tenant)"\s*:\s*$`)

// mentions reports whether a text contains a name. A common word such as admin, System or 403 occurs in messages by
// chance, so it counts only as the value of a JSON key like "userName".
func mentions(text, name string) bool {
	if !strings.Contains(text, name) {
		return false
	}
	if isDistinctive(name) {
		return withoutWord(text, name) != text
	}
	before, _, quoted := strings.Cut(text, `"`+name+`"`)
	return quoted && nameKey.MatchString(before[max(0, len(before)-40):])
}

// isDistinctive reports whether a name is unlikely to occur in a text by chance. OrgA, j.doe, user1 and any name with a
// run's prefix are distinctive. Ordinary words and numbers are not.
func isDistinctive(name string) bool {
	var letters, others bool
	previous := ' '
	for _, r := range name {
		letters = letters || unicode.IsLetter(r)
		others = others || !unicode.IsLetter(r) && r != ' ' && r != '-' ||
			unicode.IsUpper(r) && unicode.IsLower(previous)
		previous = r
	}
	return letters && others && len(name) >= 4 || len(name) >= 24 || strings.HasPrefix(name, "hdpc-")
}

// withoutWord removes a word from a text wherever it stands alone, and leaves it where it is part of a longer word.
func withoutWord(text, word string) string {
	inWord := func(r rune, _ int) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }
	continues := func(rest string) bool { // For example, the word admin continues in admin.role.
		return inWord(utf8.DecodeRuneInString(rest)) ||
			len(rest) > 1 && strings.ContainsRune("._@", rune(rest[0])) && inWord(utf8.DecodeRuneInString(rest[1:]))
	}
	var kept strings.Builder
	for {
		before, after, found := strings.Cut(text, word)
		if !found {
			return kept.String() + text
		}
		kept.WriteString(before)
		if inWord(utf8.DecodeLastRuneInString(before)) || continues(after) {
			kept.WriteString(word)
		}
		text = after
	}
}
