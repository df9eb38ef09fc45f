package judge

import (
	"encoding/json"
	"net/http"
	"strconv"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// account compares the values in a response body with those of the requested account. Whether tenantName and
// tenantsAdministered are rightly present or absent is checked separately, by the method `details`.
func (c comparison) account(root value, requested *model.Account, withDetails bool) {
	for _, p := range properties() {
		actual := p.in(root)
		if p.isCompared(requested) && (!isDetail(p.path) || withDetails && actual.present) {
			p.rule.compare(c, p.aspect, actual, requested)
		}
	}
	c.text(UserName, root.get("userName"), requested.UserName)
}

func (c comparison) plainIntegers(root value) {
	root.walk(func(v value) {
		number, _ := v.raw.(json.Number)
		if _, whole := v.integer(); whole && strings.ContainsAny(number.String(), ".eE") && isDocumented(v.path) {
			c.differs(PlainIntegers, v, "digits only")
		}
	})
}

func (c comparison) details(root value, requested *model.Account, asked bool) {
	name, administered := root.get(tenantNameKey), root.get(administeredKey)
	for _, property := range []value{name, administered} {
		mayBeEmpty := property.path == administered.path && len(requested.TenantsAdministered) == 0
		if asked && !property.present && !mayBeEmpty {
			c.differs(DetailsKeys, property, "this property")
		} else if !asked && property.present {
			c.differs(NoDetailsKeys, property, "no such property")
		}
	}
	if !asked {
		return
	}
	if !administered.present {
		c.differs(AdministeredKey, administered, "this property, also with no entry")
		return
	}
	if _, readable := tenantIDs(administered); !readable || !administered.isArray() {
		c.differs(AdministeredArray, administered, "an array of integers")
	}
}

// tenantIDs reads tenantsAdministered in each form that the vendor's wording allows: an array, a single id, a
// comma-separated string, or null.
func tenantIDs(v value) ([]int64, bool) {
	if id, lone := v.integer(); lone {
		return []int64{id}, true
	}
	text, isText := v.text()
	if !isText {
		return v.integers()
	}
	if strings.Trim(text, " ") == "" {
		return nil, true
	}
	var ids []int64
	for part := range strings.SplitSeq(text, ",") {
		id, err := strconv.ParseUint(strings.Trim(part, " "), 10, 63)
		if err != nil {
			return nil, false
		}
		ids = append(ids, int64(id))
	}
	return ids, true
}

func (resp *Response) inspectMediaType(header http.Header, quote func(string) string) {
	contentType := strings.Join(header["Content-Type"], ", ")
	mediaType, _, _ := strings.Cut(contentType, ";")
	if !strings.EqualFold(strings.TrimSpace(mediaType), "application/json") {
		resp.mismatches.add(MediaType, "header Content-Type", "application/json", quote(contentType))
	}
}
