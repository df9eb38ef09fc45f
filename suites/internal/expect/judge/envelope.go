package judge

import (
	"crypto/sha256"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	// MissingUserCode is the error for an id that no account has.
	MissingUserCode = 222207916
	// BadLoginCode is the error for a login that the server does not accept.
	BadLoginCode = 222206007
	// An error has said what it has to say within this many bytes.
	errorTextLimit = 4096
)

func (c comparison) envelope(root value) {
	code, message := root.get("error").get("code"), root.get("error").get("message")
	c.integer(Code, code, MissingUserCode)
	c.code, _ = code.integer()
	if quoted, ok := code.text(); ok {
		c.code, _ = strconv.ParseInt(quoted, 10, 64)
	}
	text, ok := message.get("value").text()
	if !ok {
		text, ok = message.text() // a flat message breaks the envelope, but can still name the id
	}
	c.text(Wording, message.get("lang"), "en-US")
	if ok {
		c.message = c.quote(asJSON(text))
	}
	c.numbers, c.messageDigest = numbersIn(text), sha256.Sum256([]byte(text))
}

var (
	digits        = regexp.MustCompile(`\d+`)
	groupedDigits = regexp.MustCompile(`\d{1,3}(?:[,.' \x{a0}\x{202f}]\d{2,3})+\b`)
)

// numbersIn also reads 2,147,480,000 as one number, since that is how Java's MessageFormat writes an id.
func numbersIn(text string) []string {
	const most = 100
	text = strings.Map(westernDigit, text)
	numbers := digits.FindAllString(text, most)
	for _, grouped := range groupedDigits.FindAllString(text, most) {
		numbers = append(numbers, strings.Join(digits.FindAllString(grouped, -1), ""))
	}
	for i, number := range numbers {
		numbers[i] = strings.Clone(number[:min(len(number), 24)]) // so that the text is not kept
	}
	return numbers
}

// westernDigit is for a message in Thai, which has digits of its own.
func westernDigit(r rune) rune {
	if r >= '๐' && r <= '๙' {
		return '0' + r - '๐'
	}
	return r
}

// inspectMessage judges the message for an id that no account has.
func (resp *Response) inspectMessage() {
	const path = "$.error.message.value"
	actual := resp.body.message
	if !slices.Contains(resp.body.numbers, resp.Request.ID) {
		resp.mismatches.add(NamesID, path, "text that contains "+resp.Request.ID, actual)
	}
	sample := "There is no User with that id: " + resp.Request.ID + "."
	if resp.body.messageDigest != sha256.Sum256([]byte(sample)) {
		resp.mismatches.add(Wording, path, `"`+sample+`"`, actual)
	}
}
