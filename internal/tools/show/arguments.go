package show

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
)

// detailWord is the argument that asks a view for more about each row.
const detailWord = "detail"

// shortestKeyword is the fewest letters that a keyword such as detail may be cut to. Fewer may well be a router's name.
const shortestKeyword = 3

// buildFiltered builds the view from those of a command's arguments that are its own, and filters it by the others.
// Like grep, it fails if the filter leaves nothing.
func (v View) buildFiltered(state *router.State, args []string) (report, error) {
	parsed := v.parseArguments(state, args)
	if at := slices.IndexFunc(parsed.flags, v.lacksFlag); at >= 0 {
		return nil, fmt.Errorf("show %s has no flag %q, or the daemon is older than this command", v.Name, parsed.flags[at])
	}
	r, err := v.build(state, slices.Concat(parsed.own, parsed.flags))
	if err != nil && len(parsed.own) == 0 && parsed.refusal != nil {
		return nil, parsed.refusal // The view lacks an argument only because it has refused one.
	}
	if err != nil || len(parsed.others) == 0 {
		return r, err
	}

	rows, isTable := r.(filterable)
	switch {
	case !isTable && parsed.refusal != nil:
		return nil, parsed.refusal
	case !isTable:
		return nil, fmt.Errorf("show %s is not a table, so it cannot be filtered by %q", v.Name, parsed.others[0])
	}
	wanted, err := parseFilter(parsed.others)
	if err != nil {
		return nil, err
	}
	if r, hasRows := rows.filtered(wanted); hasRows {
		return r, nil
	}
	return nil, v.whyNoRows(rows, parsed)
}

// whyNoRows returns the error for a filter that has left nothing. It guesses at what a single word was meant to be.
func (v View) whyNoRows(rows filterable, parsed arguments) error {
	words := strings.Join(parsed.others, " ")
	noMatch := fmt.Errorf("no row of show %s matches %q", v.Name, words)
	if len(parsed.others) > 1 {
		return noMatch
	}
	if meant := text.Misspelt(words, v.Keywords()); len(meant) > 0 {
		return fmt.Errorf("%w: did you mean %q?", noMatch, meant[0])
	}
	if parsed.refusal != nil {
		return fmt.Errorf("%w (nor has any row that word)", parsed.refusal)
	}
	asStart, _ := parseFilter([]string{words + "*"}) // The word itself has been accepted.
	if _, hasRows := rows.filtered(asStart); hasRows {
		return fmt.Errorf("%w: a filter takes whole words, so try '%s*'", noMatch, text.Printable(words))
	}
	return noMatch
}

// lacksFlag reports whether an argument such as --name=value is none of the view's Flags and Switches.
func (v View) lacksFlag(arg string) bool {
	name, _, _ := strings.Cut(strings.TrimPrefix(arg, "--"), "=")
	return !slices.ContainsFunc(slices.Concat(v.Flags, v.Switches), func(flag Flag) bool { return flag.Name == name })
}

// arguments is the words after a view's name, sorted by their use.
type arguments struct {
	own    []string // those that the view's usage names, with keywords in full
	flags  []string
	others []string
	// refusal is why the view would not take the first of the others that it was offered, if any.
	refusal error
}

// parseArguments finds the view's own words. A keyword of its usage is one. So is any word that the view accepts
// by itself, while its usage has room for it.
func (v View) parseArguments(state *router.State, args []string) (parsed arguments) {
	var words []string
	for _, arg := range args {
		switch {
		case strings.HasPrefix(arg, "--"):
			parsed.flags = append(parsed.flags, arg)
		case slices.ContainsFunc(v.Switches, func(flag Flag) bool { return flag.Name == arg }):
			parsed.flags = append(parsed.flags, "--"+arg) // Routers' command lines have no dashes.
		default:
			words = append(words, arg)
		}
	}

	places := strings.Fields(v.Args)
	keywords := v.Keywords()
	takesValues := len(keywords) < len(places)
	for i, word := range words {
		if i > 0 && words[i-1] == notWord || len(parsed.own) == len(places) {
			parsed.others = append(parsed.others, word)
			continue
		}
		isOwn := slices.Contains(keywords, word)
		var refusal error
		if !isOwn && takesValues {
			_, refusal = v.build(state, append([]string{word}, parsed.flags...))
			isOwn = refusal == nil
		}

		isStart := func(keyword string) bool { return len(word) >= shortestKeyword && strings.HasPrefix(keyword, word) }
		switch keyword := slices.IndexFunc(keywords, isStart); {
		case isOwn:
			parsed.own = append(parsed.own, word)
		case keyword >= 0:
			parsed.own = append(parsed.own, keywords[keyword])
		default:
			parsed.others = append(parsed.others, word)
			if parsed.refusal == nil {
				parsed.refusal = refusal
			}
		}
	}
	return parsed
}

// Keywords returns the words of the view's usage that are typed as they stand, which are those in lower case.
func (v View) Keywords() (keywords []string) {
	for place := range strings.FieldsSeq(v.Args) {
		if word := strings.Trim(place, "[]"); word == strings.ToLower(word) {
			keywords = append(keywords, word)
		}
	}
	return keywords
}

// cutSwitch returns a view's arguments without one of its Switches, and whether that was among them.
func cutSwitch(args []string, name string) (rest []string, on bool) {
	rest = slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == "--"+name })
	return rest, len(rest) < len(args)
}
