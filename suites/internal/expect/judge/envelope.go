package judge

import (
	"crypto/sha256"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	// MissingUserCode is the vendor's error code for an id that no account has.
	MissingUserCode = 222207916
	// BadLoginCode is the vendor's error code for a rejected login.
	BadLoginCode = 222206007
	// errorTextLimit is how many bytes of an error body are examined to identify its layout.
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

// numbersIn returns the numbers in a text. It also reads 2,147,480,000 as one number, because Java's MessageFormat
// writes an id that way.
func numbersIn(text string) []string {
	const most = 100
	text = strings.Map(westernDigit, text)
	numbers := digits.FindAllString(text, most)
	for _, grouped := range groupedDigits.FindAllString(text, most) {
		numbers = append(numbers, strings.Join(digits.FindAllString(grouped, -1), ""))
	}
	for i, number := range numbers {
		// Copy the digits, so that the whole message is not kept in memory.
		numbers[i] = strings.Clone(number[:min(len(number), 24)])
	}
	return numbers
}

// westernDigit converts a Thai digit to 0 to 9, for an error message in Thai.
func westernDigit(r rune) rune {
	if r >= '๐' && r <= '๙' {
		return '0' + r - '๐'
	}
	return r
}

// inspectMessage checks the error message for an unused or malformed id. It records a mismatch if the message does not
// name the id, and another if the message differs from the vendor's sample.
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
