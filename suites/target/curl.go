package target

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
)

var (
	shellSafe   = regexp.MustCompile(`^[\w@%+=:,./-]+$`)
	notVariable = regexp.MustCompile(`[^A-Z0-9]`)
)

// ShellQuote quotes a text as one word for a POSIX shell. Control characters are replaced by visible escapes.
func ShellQuote(text string) string {
	if shellSafe.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(Printable(text), "'", `'\''`) + "'"
}

// Curl returns a curl command that sends the requests in order on one connection. The command contains no secret: it
// reads a password from a variable, or lets curl ask for it.
func (c *Client) Curl(requests ...Request) string { return curlWriter{c}.curl("-g", "", requests) }

// CurlOften returns a curl command that sends each request twenty times, for a fault that shows only now and then. With
// atOnce they run in parallel, and otherwise each gets a new connection.
func (c *Client) CurlOften(atOnce bool, requests ...Request) string {
	const twenty = "#[1-20]" // curl repeats a URL for each number in this range, and does not send the fragment.
	if atOnce {
		return strings.Replace(curlWriter{c}.curl("", twenty, requests), "curl", "curl --parallel --parallel-immediate",
			1)
	}
	return curlWriter{c}.curl("-H 'Connection: close'", twenty, requests)
}

// curlWriter writes the curl lines that repeat a client's requests.
type curlWriter struct{ client *Client }

func (w curlWriter) curl(option, fragment string, requests []Request) string {
	var transfers []string
	for _, r := range requests {
		mode, accept := "-i", "Accept: application/json"
		if r.Method == http.MethodHead {
			mode = "-I"
		}
		headers := []string{accept, r.Header, "Host: " + r.Host}
		if strings.HasPrefix(r.Header, "Accept:") {
			headers = headers[1:]
		}
		words := strings.Fields("-sS " + mode + " " + option + " --compressed")
		if r.Jar != nil { // curl then keeps the cookies from one request to the next
			words = append(words, "-b ''")
		}
		for _, header := range headers {
			if header != "" && header != "Host: " {
				words = append(words, "-H", ShellQuote(header))
			}
		}
		words = slices.Concat(words, w.curlConnection(), w.client.HeaderWords("-H"))
		if r.Credentials != nil {
			words = append(words, w.curlCredentials(r.Credentials))
		}
		transfers = append(transfers,
			strings.Join(append(words, ShellQuote(w.client.config.URL.String()+r.Path+fragment)), " "))
	}
	return "curl " + strings.Join(transfers, " --next ")
}

func (w curlWriter) curlConnection() []string {
	var words []string
	if w.client.config.ConnectTo != "" {
		words = append(words, "--noproxy '*' --connect-to", ShellQuote("::"+w.client.config.ConnectTo))
	}
	if w.client.config.Insecure {
		words = append(words, "-k")
	}
	// curl reads a colon in the path of a certificate as the start of a passphrase, so escape it.
	certificate := strings.NewReplacer(`\`, `\\`, ":", `\:`).Replace(w.client.config.ClientCert)
	for _, file := range [][2]string{
		{"--cacert", w.client.config.CAFile}, {"--cert", certificate}, {"--key", w.client.config.ClientKey},
	} {
		if file[1] != "" {
			words = append(words, file[0], ShellQuote(file[1]))
		}
	}
	return words
}

// HeaderWords returns the shell arguments that repeat the user's --header options, with `flag` (such as -H) before each
// header. A header's value may be secret, so an environment variable stands in for it. For example, the value of X-Key
// is read from HDP_HEADER_X_KEY.
func (c *Client) HeaderWords(flag string) []string {
	var words []string
	for _, name := range slices.Sorted(maps.Keys(c.headers)) {
		words = append(words, flag,
			ShellQuote(name+": ")+variable("HDP_HEADER_"+notVariable.ReplaceAllString(strings.ToUpper(name), "_")))
	}
	return words
}

// variable returns shell syntax that expands an environment variable, and aborts the command if the variable is unset
// or empty.
func variable(name string) string { return `"${` + name + `:?}"` }

func (w curlWriter) curlCredentials(login *Credentials) string {
	name := ShellQuote(login.Name)
	if w.client.Secrets.Line(login.Name) != login.Name {
		name = variable("HDP_CASE_LOGIN")
	}
	password := variable(cmp.Or(login.PasswordEnv, "HDP_CASE_PASSWORD"))
	if login.Invented {
		password = ShellQuote(login.Password)
	}
	header := "-H " + ShellQuote("Authorization: "+cmp.Or(login.Scheme, "Basic")+" ")
	encoded := func(words string) string { return fmt.Sprintf(`"$(printf %%s %s | base64 | tr -d '\n')"`, words) }
	switch {
	case strings.HasSuffix(login.Password, "\x00x"): // a shell's word cannot hold it
		return header + strings.Replace(encoded(name+":"+password), "%s", `'%s\0x'`, 1)
	case login.NoBase64:
		return header + name
	case login.NoColon:
		return header + encoded(name)
	case login.Scheme != "":
		return header + encoded(name+":"+password)
	case login.Invented || login.PasswordEnv != "":
		return "-u " + name + ":" + password
	}
	return "-u " + name
}
