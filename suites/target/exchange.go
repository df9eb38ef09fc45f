package target

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strings"
	"unique"
)

const (
	bodyLimit   = 2048
	headerLimit = 2048
)

// Capture is a response as it may be kept and shown: redacted, cut short and printable.
type Capture struct {
	Status int `json:"status"`
	// Headers has one "Name: value" on each line.
	Headers string `json:"headers"`
	Body    string `json:"body"`
}

// Exchange is a request and its response, with all secrets redacted, as a report shows them.
type Exchange struct {
	// Request has the method and URL on its first line. The next lines have the headers that the suite chose to set,
	// with secrets masked.
	Request  string  `json:"request"`
	Response Capture `json:"response"`
}

// Capture returns a redacted and shortened copy of a response, which is safe to keep and to show. Cookies that the
// response sets count as secrets too. A cookie's value of six bytes or more is redacted wherever it appears in the
// response.
func (c *Client) Capture(resp *Response) Capture {
	cookies := cookieValues(resp.Header)
	var lines []string
	size := 0
	for _, name := range slices.Sorted(maps.Keys(resp.Header)) {
		for _, value := range resp.Header[name] {
			if isSecretHeader(name) || c.headers[name] != nil {
				value = mask
			}
			if line := name + ": " + value; size < headerLimit {
				lines = append(lines, strings.ReplaceAll(line, "\n", " "))
				size += len(line)
			}
		}
	}
	return Capture{
		Status: resp.Status,
		// Intern the headers to save memory: most responses have the same ones, and a large run keeps many responses.
		Headers: unique.Make(printableLines(c.Secrets.redact(strings.Join(lines, "\n"), headerLimit, cookies))).Value(),
		Body:    printableLines(c.Secrets.redact(string(resp.Body), bodyLimit, cookies)),
	}
}

// Quoter returns a function that redacts text taken from a response. It works like Secrets.Line, and also redacts the
// cookies that this response sets.
func (c *Client) Quoter(resp *Response) func(string) string {
	cookies := cookieValues(resp.Header)
	return func(text string) string { return Printable(c.Secrets.redact(text, lineLimit, cookies)) }
}

func cookieValues(header http.Header) []string {
	var values []string
	for _, cookie := range header["Set-Cookie"] {
		pair, _, _ := strings.Cut(cookie, ";")
		if _, value, _ := strings.Cut(pair, "="); len(value) >= shortSecret {
			values = append(values, strings.Trim(value, `"`))
		}
	}
	return slices.DeleteFunc(values, func(value string) bool { return value == "" })
}

func printableLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = Printable(strings.TrimSuffix(line, "\r"))
	}
	return strings.Join(lines, "\n")
}

// Describe returns the method, URL and headers of a request as text for a report, with the secrets redacted.
func (c *Client) Describe(r Request) string {
	lines := []string{cmp.Or(r.Method, http.MethodGet) + " " + c.config.URL.String() + r.Path}
	if r.Host != "" {
		lines = append(lines, "Host: "+r.Host)
	}
	if r.Header != "" {
		lines = append(lines, Printable(r.Header))
	}
	if r.Credentials != nil {
		lines = append(lines, "Authorization: "+mask)
	}
	for _, name := range slices.Sorted(maps.Keys(c.headers)) {
		lines = append(lines, name+": "+mask)
	}
	return strings.Join(lines, "\n")
}
