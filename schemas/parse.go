package schemas

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

// The limits keep hostile input away from gojsonschema, which takes 60 ms for
// one 1e999999 and panics on 1e400 under enum.
const (
	maxDepth        = 64
	maxValues       = 20_000
	maxNumberLength = 64
	maxExponent     = 308
)

// ErrLimit marks text that may be valid JSON but is beyond what Parse reads.
var ErrLimit = errors.New("beyond the suite's limits")

// Document is JSON that has passed Parse.
type Document struct{ root any }

// Root returns the document as maps, slices, strings, booleans, json.Number and nil.
func (d Document) Root() any { return d.root }

// Parse reads exactly one JSON document in valid UTF-8 with no duplicate key.
// An error quotes at most one character of the text, or the whole of a duplicate key.
func Parse(text []byte) (Document, error) {
	switch {
	case len(bytes.TrimSpace(text)) == 0:
		return Document{}, errors.New("an empty body")
	case bytes.HasPrefix(text, []byte("\ufeff")):
		return Document{}, errors.New("a byte-order mark before the document")
	case !utf8.Valid(text):
		return Document{}, errors.New("bytes that are not UTF-8")
	}
	p := parser{tokens: json.NewDecoder(bytes.NewReader(text))}
	p.tokens.UseNumber()
	root, err := p.value(0)
	if err != nil {
		return Document{}, err
	}
	if rest := text[p.tokens.InputOffset():]; len(bytes.Trim(rest, " \t\r\n")) > 0 {
		return Document{}, errors.New("more text after the document")
	}
	return Document{root}, nil
}

type parser struct {
	tokens *json.Decoder
	values int
}

func (p *parser) next() (json.Token, error) {
	token, err := p.tokens.Token()
	var syntax *json.SyntaxError
	switch {
	case errors.As(err, &syntax):
		return nil, fmt.Errorf("text that is not JSON (%w)", err)
	case err != nil:
		return nil, errors.New("a document that ends too early")
	}
	return token, nil
}

func (p *parser) value(depth int) (any, error) {
	p.values++
	if p.values > maxValues {
		return nil, fmt.Errorf("more than %d JSON values, which is %w", maxValues, ErrLimit)
	}
	token, err := p.next()
	if err != nil {
		return nil, err
	}
	switch token := token.(type) {
	case json.Number:
		return token, checkNumber(string(token))
	case json.Delim:
		if depth == maxDepth {
			return nil, fmt.Errorf("JSON nested deeper than %d levels, which is %w", maxDepth, ErrLimit)
		}
		if token == '{' {
			return p.object(depth + 1)
		}
		return p.array(depth + 1)
	}
	return token, nil
}

func (p *parser) object(depth int) (any, error) {
	object := map[string]any{}
	for p.tokens.More() {
		token, err := p.next()
		if err != nil {
			return nil, err
		}
		key, _ := token.(string)
		if _, seen := object[key]; seen {
			return nil, fmt.Errorf("the key %q twice in one object", key)
		}
		object[key], err = p.value(depth)
		if err != nil {
			return nil, err
		}
	}
	_, err := p.next()
	return object, err
}

func (p *parser) array(depth int) (any, error) {
	array := []any{}
	for p.tokens.More() {
		item, err := p.value(depth)
		if err != nil {
			return nil, err
		}
		array = append(array, item)
	}
	_, err := p.next()
	return array, err
}

func checkNumber(number string) error {
	if len(number) > maxNumberLength {
		return fmt.Errorf("a number of more than %d characters, which is %w", maxNumberLength, ErrLimit)
	}
	mark := strings.IndexAny(number, "eE")
	if mark < 0 {
		return nil
	}
	exponent, err := strconv.Atoi(number[mark+1:])
	if err == nil {
		_, err = strconv.ParseFloat(number, 64)
	}
	if err != nil || exponent > maxExponent || exponent < -maxExponent {
		return fmt.Errorf("a number outside the range of a 64-bit float, which is %w", ErrLimit)
	}
	return nil
}
