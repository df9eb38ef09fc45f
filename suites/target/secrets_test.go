package target

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"os/exec"
	"strings"
	"testing"
	"unicode/utf16"

	. "github.com/onsi/gomega"
)

const secret = `Zq"7<&/ +%41é😀kX`

func knowing(secrets ...string) *Secrets {
	s := &Secrets{}
	s.Add(secrets...)
	return s
}

func quoted(text string) string {
	encoded, _ := json.Marshal(text)
	return strings.Trim(string(encoded), `"`)
}

func TestASecretIsFoundInEverySpelling(t *testing.T) {
	var allEscaped string
	for _, unit := range utf16.Encode([]rune(secret)) {
		allEscaped += fmt.Sprintf(`\u%04X`, unit)
	}
	s := knowing(secret)
	for _, spelling := range []string{
		secret, quoted(secret), quoted(quoted(secret)), allEscaped, strings.ReplaceAll(quoted(secret), "/", `\/`),
		url.QueryEscape(secret), url.PathEscape(secret), url.QueryEscape(url.QueryEscape(secret)),
		html.EscapeString(secret), quoted(html.EscapeString(secret)),
		fmt.Sprintf("%x", secret), fmt.Sprintf("%X", secret),
	} {
		NewWithT(t).Expect(s.Line("a("+spelling+")z")).To(Equal("a([redacted])z"), spelling)
		NewWithT(t).Expect(s.In(spelling)).To(Equal([]string{secret}))
	}
	for _, before := range []string{"", "a", "ab", "name:"} {
		for _, encoding := range []*base64.Encoding{base64.StdEncoding, base64.URLEncoding} {
			encoded := encoding.EncodeToString([]byte(before + secret + "!"))
			NewWithT(t).Expect(s.Line(url.QueryEscape(encoded))).To(MatchRegexp(`^\w{0,6}\[redacted\].{0,8}$`), encoded)
		}
	}
}

func TestRedactionComesBeforeCutting(t *testing.T) {
	s := knowing(secret)
	for padding := lineLimit - len(secret); padding <= lineLimit; padding++ {
		NewWithT(t).Expect(s.Line(strings.Repeat(".", padding) + secret + strings.Repeat(".", 50))).
			To(And(Not(ContainSubstring("Z")), ContainSubstring("more bytes")))
	}
}

func TestUnknownSecretsAreRedactedByTheirKeys(t *testing.T) {
	for text, want := range map[string]string{
		`{"password":"a\"b","id":3}`:    `{"password":"[redacted]","id":3}`,
		`{"PasswordHash" : 12345}`:      `{"PasswordHash" : [redacted]}`,
		`"{\"access_token\":\"abc\"}"`:  `"{\"access_token\":\"[redacted]\"}"`,
		`{"password":"cut off`:          `{"password":"[redacted]`,
		`/x;jsessionid=abc?pwd=def&a=1`: `/x;jsessionid=[redacted]&a=1`,
		`<password>abc</password>`:      `<password>[redacted]</password>`,
		`Authorization: Basic abc=`:     `Authorization: Basic [redacted]`,
		`{"passwordInfo":{"passwordStatus":1,"password":null}}`: `{"passwordInfo":{"passwordStatus":1,` +
			`"password":null}}`,
	} {
		NewWithT(t).Expect(knowing().Line(text)).To(Equal(want))
	}
}

func TestAShortSecretCountsOnlyAsAWord(t *testing.T) {
	NewWithT(t).Expect(knowing("no").Line("no, not now")).To(Equal("[redacted], not now"))
}

func TestCaptureHidesCookiesAndExtraHeaders(t *testing.T) {
	client := clientFor(t, "http://127.0.0.1:1", func(c *Config) {
		c.Headers = []string{"X-Gate: Bearer gate-token-1"}
	})
	NewWithT(t).Expect(client.Capture(&Response{
		Status: 200, Header: http.Header{
			"Set-Cookie": {"lb=node-4711; Path=/"}, "X-Gate": {"other"}, "X-Node": {"node-4711"},
		},
		Body: []byte("gate-token-1 at node-4711\r\n\x1b[2J\xff\u202e"),
	})).To(Equal(Capture{
		Status: 200, Headers: "Set-Cookie: [redacted]\nX-Gate: [redacted]\nX-Node: [redacted]",
		Body: "[redacted] at [redacted]\n" + `\x1b[2J\xff\u202e`,
	}))
}

func TestShellQuoteGivesOneWord(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("there is no POSIX shell")
	}
	for _, text := range []string{"", "plain", "a b", `it's "$HOME" \ $(echo no) ; * ! é`, "`echo no`", "~", "#"} {
		NewWithT(t).Expect(exec.CommandContext(t.Context(), "sh", "-c", "printf '<%s>' "+ShellQuote(text)).Output()).
			To(BeEquivalentTo("<" + text + ">"))
	}
}

func TestHashesInKnownFormatsAreRedacted(t *testing.T) {
	g, tail := NewWithT(t), strings.Repeat("aB3/", 19)
	for _, hash := range []string{
		"$2y$12$" + tail[:53], "$argon2id$v=19$m=65536,t=3,p=4$c29tZXNhbHQ$" + tail[:43], "$6$rounds=5000$salt$" + tail,
		"pbkdf2_sha256$600000$salt$" + tail[:43] + "=", "scrypt:32768:8:1$salt$" + strings.Repeat("0f", 32),
		"{SSHA}" + tail[:32],
		strings.Repeat("0f", 16) + "$1$" + strings.Repeat("a1", 32), "AQAAAAIA" + tail[:74] + "==",
	} {
		g.Expect(new(Secrets).Line(`{"x":"`+strings.ReplaceAll(hash, "/", `\/`)+`"}`)).
			To(Equal(`{"x":"[redacted]"}`), hash)
	}
	for _, text := range []string{
		"costs $2b$10$ or so", strings.Repeat("0f", 32), "123e4567-e89b-12d3-a456-426614174000", "Outer$1$Inner",
	} {
		g.Expect(new(Secrets).In(text)).To(BeEmpty(), text)
	}
}
