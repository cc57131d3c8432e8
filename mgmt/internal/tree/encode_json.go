package tree

// writeJSON writes the value of a node (RFC 7951). At depth zero, the node only holds the document's top nodes.
func (e *encoder) writeJSON(n *Node, depth int) {
	if n.Schema.IsLeaf() || len(n.Children) == 0 {
		e.writeScalar(n, JSON)
		return
	}
	separator := "{\n"
	startMember := func(name string) {
		e.WriteString(separator)
		e.indent(depth + 1)
		e.WriteString(`"` + name + `": `)
		separator = ",\n"
	}

	// A container or list entry has its annotations inside it, in the member "@".
	if depth > 0 && e.Origins {
		top := depth == 1 || depth == 2 && n.Schema.Repeats() // The array puts a list entry one level deeper.
		if annotations := e.jsonAnnotations(n, top); annotations != noAnnotations {
			startMember("@")
			e.WriteString(annotations)
		}
	}

	for instances := range groupBySchema(n.Children) {
		s := instances[0].Schema
		name := s.QualifiedName()
		if depth == 0 {
			name = s.FullName()
		}
		startMember(name)
		if s.Repeats() {
			e.writeJSONArray(instances, depth+1)
		} else {
			e.writeJSON(instances[0], depth+1)
		}

		// A leaf has its annotations beside it, in the member "@name".
		if s.IsLeaf() && (e.Origins || e.TagDefaults) {
			if annotations := e.leafAnnotations(instances, depth == 0); annotations != "" {
				startMember("@" + name)
				e.WriteString(annotations)
			}
		}
	}

	e.WriteByte('\n')
	e.indent(depth)
	e.WriteByte('}')
}

// writeJSONArray writes the entries of a list or leaf-list, of which there is at least one.
func (e *encoder) writeJSONArray(entries []*Node, depth int) {
	separator := "[\n"
	for _, entry := range entries {
		if e.err != nil {
			return
		}
		e.WriteString(separator)
		e.indent(depth + 1)
		e.writeJSON(entry.filled(), depth+1)
		separator = ",\n"
	}
	e.WriteByte('\n')
	e.indent(depth)
	e.WriteByte(']')
}
