package judge

import (
	"strconv"
	"strings"
)

// NoteTenant passes on what package standing has decided of a tenant that the fixture lacks.
// A temporary tenant is another run's, and is left out of tenantsAdministered before that is compared.
func (i *Inspector) NoteTenant(id int64, temporary bool) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.temporary[id] = temporary
}

// WithTemporaryTenants counts the responses from which such tenants were left out.
func (i *Inspector) WithTemporaryTenants() int64 { return i.withTemporary.Load() }

// dropTemporaryTenants edits the account, and returns the administered tenants of which nothing is known,
// and all that the fixture lacks.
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
