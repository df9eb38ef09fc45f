package target

import (
	"regexp"
	"strings"
)

// secretWords returns the words, such as "token", that mark a header or a key in a body as secret. The value of that
// header or key is then redacted, whatever the value is. The API's documented keys, such as passwordStatus, are exempt.
func secretWords() []string {
	return []string{
		"passw", "passphrase", "pwd", "secret", "token", "hash", "salt", "credential", "authorization", "cookie",
		"session", "apikey", "api-key", "api_key",
	}
}

// keyedValue captures the value of a key whose name suggests a secret, so that the value can be redacted. The match
// starts in the middle of the key: in "password":"x" it starts after passw, and captures x. It handles JSON, query
// strings, XML, and a token after "Basic" or "Bearer".
var keyedValue = regexp.MustCompile(`^[\w.-]{0,40}(?:` +
	`["']\s*:\s*(?:"((?:[^"\\]|\\.)*)|'([^']*)|\[([^\]]*)|\{([^}]*)|([^\s,}\]]+))` +
	`|=["']?([^\s&;,"'<]+)|>([^<]+)</|:\s*(?:basic|bearer) +([^\s"<]+))`)

func valuesOfSecretKeys(text string) []span {
	lower := []byte(text)
	for i, c := range lower { // Convert only ASCII letters, so that byte positions stay the same.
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
