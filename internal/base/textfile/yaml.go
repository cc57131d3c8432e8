package textfile

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// YAML parses a text that holds one document, and returns its top node. That is null if the text holds none. The
// result has no alias, anchor or merge key left, and all its keys are scalars. A key that is given twice is
// still there twice, for the caller to report.
func YAML(data []byte) (*yaml.Node, *Fault) {
	if hasTooManyIndicators(data) {
		return nil, TooMany(0)
	}
	top, fault := onlyDocument(data)
	if fault != nil {
		return nil, fault
	}
	return resolveAliases(top, len(data))
}

// hasTooManyIndicators estimates whether a text is far over MaxNodes. An estimate is needed because the parser
// builds every node before any can be counted. Each node brings one or two of these indicators.
func hasTooManyIndicators(data []byte) bool {
	count := 0
	for _, indicator := range []string{",", "[", "{", ":", "- ", "-\t", "-\r", "-\n", "?"} {
		count += bytes.Count(data, []byte(indicator))
	}
	return count > 3*MaxNodes
}

// onlyDocument returns the top node of a text's one document. Empty documents do not count.
func onlyDocument(data []byte) (*yaml.Node, *Fault) {
	top := &yaml.Node{Kind: yaml.ScalarNode, Tag: nullTag, Line: 1}
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			return top, nil
		}
		if err != nil {
			return nil, syntaxFault(err, data)
		}

		content := document.Content[0]
		if IsNull(content) {
			continue
		}
		if !IsNull(top) {
			return nil, &Fault{
				Line:    content.Line,
				Problem: "a second YAML document starts here",
				Fix:     "remove the --- line and join the two",
			}
		}
		top = content
	}
}

const nullTag = "!!null"

// IsNull reports whether a node is a missing value.
func IsNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == nullTag }

var (
	// parserError captures the line, if there is one, and the problem in an error of the parser.
	parserError = regexp.MustCompile(`^yaml: (?:line (\d+): )?(.*)`)
	tabIndented = regexp.MustCompile(`^[ -]*\t`)
	// noBreak matches where text from a web page has U+00A0, and YAML needs a space.
	noBreak = regexp.MustCompile(`(^[ -]*|:)\x{a0}`)
)

func noBreakSpace(line int) *Fault {
	return &Fault{
		Line:    line,
		Problem: "a no-break space (U+00A0) stands where YAML needs a space",
		Fix:     "type the spaces again, or quote the value",
	}
}

// syntaxFault turns an error of the parser into a fault, with a fix for each of the usual mistakes.
func syntaxFault(err error, data []byte) *Fault {
	line := 0
	problem := err.Error()
	if match := parserError.FindStringSubmatch(problem); match != nil {
		line, _ = strconv.Atoi(match[1])
		problem = match[2]
	}

	fault := &Fault{
		Line:    max(line, 1),
		Problem: "not valid YAML: " + problem,
		Fix:     "check the indentation, colons and quotes near this line",
	}
	switch {
	case strings.Contains(problem, "max depth"):
		return TooDeep(fault.Line)
	case strings.Contains(problem, "unknown anchor"): // The name is not quoted, as it may be a secret that starts with *.
		fault.Line = line
		fault.Problem = "not valid YAML: a value starts with *, and no anchor has its name"
		fault.Fix = "quote the value, or define the anchor"
		return fault
	}
	if cause := findBadSpace(data, fault.Line, strings.Contains(problem, "tab character")); cause != nil {
		return cause
	}
	return fault
}

// findBadSpace looks for a no-break space or a tab that explains a syntax error, and returns its fault or nil.
// The parser may report a line next to a no-break space. If it blames a tab, it may report the line of the last
// value before the tab.
func findBadSpace(data []byte, reportedLine int, blamesTab bool) *Fault {
	line := 0
	for text := range bytes.Lines(data) {
		line++
		near := line >= reportedLine-1 && line <= reportedLine+1
		if near && noBreak.Match(text) {
			return noBreakSpace(line)
		}
		mayHaveTab := line == reportedLine || blamesTab && line > reportedLine
		if mayHaveTab && tabIndented.Match(text) {
			return &Fault{Line: line, Problem: "not valid YAML: the line is indented with a tab", Fix: "use spaces"}
		}
	}
	return nil
}
