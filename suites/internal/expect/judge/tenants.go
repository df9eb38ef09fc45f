package judge

import (
	"strconv"
	"strings"
)

// NoteTenant records whether a tenant outside the fixture is temporary, that is, another run's test data. Temporary
// tenants are removed from tenantsAdministered before the comparison.
func (i *Inspector) NoteTenant(id int64, temporary bool) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.temporary[id] = temporary
}

// WithTemporaryTenants returns the number of responses from which another run's tenants were removed.
func (i *Inspector) WithTemporaryTenants() int64 { return i.withTemporary.Load() }

// dropTemporaryTenants removes other runs' test tenants from tenantsAdministered in a parsed body, so that they cause
// no mismatch. It returns the listed tenants that are not in the fixture as `others`. Those that the run has not looked
// up yet are also in `unknown`.
func (i *Inspector) dropTemporaryTenants(root value) (unknown, others []int64, dropped bool) {
	account, _ := root.raw.(map[string]any)
	administered := root.get(administeredKey)
	ids, readable := tenantIDs(administered)
	if !readable {
		return nil, nil, false
	}
	i.mu.Lock()
	defer i.mu.Unlock()
	list, isArray := administered.raw.([]any)
	var entries []any
	var texts []string
	for at, id := range ids {
		temporary, known := i.temporary[id]
		if !known && !i.inFixture[id] {
			unknown = append(unknown, id)
		}
		if !i.inFixture[id] {
			others = append(others, id)
		}
		if !temporary {
			texts = append(texts, strconv.FormatInt(id, 10))
		}
		if !temporary && isArray {
			entries = append(entries, list[at])
		}
	}
	switch {
	case len(texts) == len(ids):
	case isArray:
		account[administeredKey] = append([]any{}, entries...)
	default:
		account[administeredKey] = strings.Join(texts, ",")
	}
	return unknown, others, len(texts) < len(ids)
}
