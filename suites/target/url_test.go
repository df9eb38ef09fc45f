package target

import (
	"strings"
	"testing"

	. "github.com/onsi/gomega"
)

func TestParseURL(t *testing.T) {
	for text, want := range map[string]struct {
		url, withoutPort string
		port             int
	}{
		"https://hdp.test":                                   {"https://hdp.test", "hdp.test", 443},
		"HTTP://hdp.test/\n":                                 {"http://hdp.test", "hdp.test", 80},
		"https://hdp.test:443":                               {"https://hdp.test:443", "hdp.test", 443},
		"https://hdp.test:8443/a%20b/hdp//":                  {"https://hdp.test:8443/a%20b/hdp", "hdp.test", 8443},
		"http://[::1]:8080":                                  {"http://[::1]:8080", "[::1]", 8080},
		"http://[::1]":                                       {"http://[::1]", "[::1]", 80},
		"https://hdp.test/api/admin":                         {"https://hdp.test", "hdp.test", 443},
		"https://hdp.test/hdp/api/admin/users/":              {"https://hdp.test/hdp", "hdp.test", 443},
		"https://hdp.test/api/admin/users/{id}?details=true": {"https://hdp.test", "hdp.test", 443},
		"https://hdp.test/api/admin/users/expirepassword":    {"https://hdp.test", "hdp.test", 443},
	} {
		g := NewWithT(t)
		u, err := ParseURL(text)
		g.Expect(err).NotTo(HaveOccurred(), text)
		g.Expect([]string{u.String(), u.HostWithoutPort()}).To(Equal([]string{want.url, want.withoutPort}))
		g.Expect(u.Port).To(Equal(want.port))
	}
}

func TestBadURLsAreRefusedWithoutBeingQuoted(t *testing.T) {
	for text, cause := range map[string]string{
		"https://me:s3cret@hdp.test":   "login or password",
		"https://me:12/s3cret@hdp":     "login or password",
		"https://me:s3cret#x@hdp.test": "login or password",
		"me:s3cret@hdp.test":           "login or password",
		"https://me:s3cret":            "malformed",
		"hdp.test:8443":                "must start with",
		"ftp://hdp.test":               "must start with",
		"https://":                     "malformed",
		"https://::1":                  "malformed",
		"https://hdp.test:65536":       "1 to 65535",
		"https://hdp.test/?key=s3cret": "has a query",
	} {
		NewWithT(t).Expect(ParseURL(text)).Error().
			To(MatchError(And(ContainSubstring(cause), Not(ContainSubstring("s3cret")))), text)
	}
}

func FuzzParseURL(f *testing.F) {
	for _, seed := range []string{
		"https://hdp.test:08443/x/api/admin/api/admin/users/3", "HTTP://[fe80::1%25eth0]:/#", "http://a/%40",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		u, err := ParseURL(text)
		if err != nil {
			return
		}
		if strings.ContainsAny(u.String(), "@?# \n") || u.Port < 1 || u.Port > 65535 {
			t.Fatalf("%q became %q, port %d", text, u, u.Port)
		}
		NewWithT(t).Expect(ParseURL(u.String())).To(Equal(u))
	})
}
