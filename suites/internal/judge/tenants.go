package judge

import "slices"

// NoteTenant tells of a tenant that the fixture lacks. A temporary one is no part of any account.
func (i *Inspector) NoteTenant(id int64, temporary bool) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.temporary[id] = temporary
}

// dropTemporaryTenants edits the account, and returns the administered tenants of which nothing is known.
func (i *Inspector) dropTemporaryTenants(root value) (unknown []int64) {
	account, _ := root.raw.(map[string]any)
	list, isArray := account["tenantsAdministered"].([]any)
	if !isArray {
		return nil
	}
	i.mu.Lock()
	defer i.mu.Unlock()
	account["tenantsAdministered"] = slices.DeleteFunc(list, func(entry any) bool {
		id, isID := value{raw: entry}.integer()
		temporary, known := i.temporary[id]
		if isID && !known {
			unknown = append(unknown, id)
		}
		return temporary
	})
	return unknown
}
