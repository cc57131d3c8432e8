package kernel

// namers has, for each next-hop group, the entries with a route that names it, so that a redirection need not
// search the table. An entry is added when it comes to name a group, and is not taken off when it stops, so a list
// may have others too, and some twice.
type namers struct {
	byGroup map[objectID][]*entry
	listed  int // in all the lists
}

func (n *namers) add(group objectID, e *entry) {
	if group == 0 {
		return
	}
	if n.byGroup == nil {
		n.byGroup = map[objectID][]*entry{}
	}
	n.byGroup[group] = append(n.byGroup[group], e)
	n.listed++
}

// noteGroup records the group that a write has given one of an entry's routes, which may be none.
func (t *table) noteGroup(e *entry, which purpose, group objectID) {
	have := e.slotContent(which)
	if have.object == group {
		return
	}
	have.object = group
	t.namers.add(group, e)
	// An entry has two routes, so this is at least one that is listed in vain for each that is not.
	if t.namers.listed > 4*len(t.entries) {
		t.listNamers()
	}
}

// listNamers makes the lists afresh, and exact.
func (t *table) listNamers() {
	t.namers = namers{}
	for _, e := range t.entries {
		t.namers.add(e.primary.object, e)
		if e.standby.object != e.primary.object {
			t.namers.add(e.standby.object, e)
		}
	}
}

// deleteUnusedGroups deletes the groups that no route names.
func (t *table) deleteUnusedGroups() {
	t.listNamers()
	named := map[objectID]bool{}
	for group := range t.namers.byGroup {
		named[group] = true
	}
	t.kernel.keepOnlyGroups(named)
}
