package target

import (
	"regexp"
	"strings"
)

// secretWords mark a key or header whose value is a secret even if the suite has never seen it.
func secretWords() []string {
	return []string{
		"passw", "passphrase", "pwd", "secret", "token", "hash", "salt", "credential", "authorization", "cookie",
		"session", "apikey", "api-key", "api_key",
	}
}

// The rest of a key, then its value: in JSON, in a query string, in XML, or after "Basic".
var keyedValue = regexp.MustCompile(`^[\w.-]{0,40}(?:` +
	`["']\s*:\s*(?:"((?:[^"\\]|\\.)*)|'([^']*)|\[([^\]]*)|\{([^}]*)|([^\s,}\]]+))` +
	`|=["']?([^\s&;,"'<]+)|>([^<]+)</|:\s*(?:basic|bearer) +([^\s"<]+))`)

func valuesOfSecretKeys(text string) []span {
	lower := []byte(text)
	for i, c := range lower { // only ASCII, so that positions stay
		if c >= 'A' && c <= 'Z' {
			lower[i] = c | 0x20
		}
	}
	folded := string(lower)
	var values []span
	for _, word := range occurrences(folded, secretWords()) {
		if isDocumentedKey(folded[word.start:]) {
			continue
		}
		groups := keyedValue.FindStringSubmatchIndex(folded[word.end:])
		for i := 2; i < len(groups); i += 2 {
			if start, end := word.end+groups[i], word.end+groups[i+1]; end > start && folded[start:end] != "null" {
				values = append(values, span{start: start, end: end})
			}
		}
	}
	return values
}

func isDocumentedKey(text string) bool {
	rest := strings.TrimLeft(strings.TrimPrefix(text, "password"), "_-")
	return strings.HasPrefix(rest, "info") || strings.HasPrefix(rest, "status") || strings.HasPrefix(rest, "expiration")
}

func isSecretHeader(name string) bool {
	return len(occurrences(strings.ToLower(name), secretWords())) > 0
}
