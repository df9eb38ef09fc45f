package target

import (
	"regexp"
	"strings"
)

// passwordHash matches the formats in which libraries store a password.
var passwordHash = regexp.MustCompile(strings.Join([]string{
	`\$2[abxy]?\$\d\d\$[./\w]{53}`, // bcrypt
	// the formats of Unix crypt and of PHC strings, such as $argon2id$...
	`\$(?:argon2(?:id|i|d)|scrypt|pbkdf2[\w-]*|bcrypt-sha256|apr1|sha1|[1567y]|s0|e0801)\$\S*\$[./+=\w-]{20,}`,
	`\$[PHS]\$[./\w]{31,}`, // phpass
	// Django, Werkzeug, PostgreSQL
	`(?:pbkdf2|scrypt|SCRAM-SHA)[\w:-]*[$:]\S*[$:][./+=\w-]{26,}`,
	`(?i:\{(?:S?SHA[\d-]*|S?MD5|CRYPT|PBKDF2[\w-]*|BCRYPT|SCRYPT|ARGON2)\})[./+=$\w-]{20,}`, // LDAP, Spring Security
	`\b[0-9a-f]{16,}\$\d+\$[0-9a-f]{32,}`,                                                   // Tomcat
	`\bAQAAAA[AEI]A[+/\w]{74}==`,                                                            // ASP.NET Identity
}, "|"))

// IsHash reports whether a text contains a password hash in a known format.
func IsHash(secret string) bool { return passwordHash.MatchString(secret) }

// hashesIn returns the positions of the password hashes in a text. The pattern is slow, so it is tried only on long
// words that could be a hash.
func hashesIn(text string) (hits []span) {
	const shortest = 26
	start := 0
	for end := 0; end <= len(text); end++ {
		if end < len(text) && text[end] > ' ' && text[end] < 0x7f && text[end] != '"' {
			continue
		}
		word := text[start:end]
		if len(word) >= shortest && (strings.ContainsAny(word, "$:{") || strings.Contains(word, "AQAAAA")) {
			for _, at := range passwordHash.FindAllStringIndex(word, -1) {
				hits = append(hits, span{start: start + at[0], end: start + at[1], secret: word[at[0]:at[1]]})
			}
		}
		start = end + 1
	}
	return hits
}
