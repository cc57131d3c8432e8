package shell

import (
	"errors"
	"strings"
	"unicode"
)

// line is what has been typed, split into words.
type line struct {
	// stages has the command's words, and then those of each filter. There is always a first.
	stages [][]string
	// inWord is set if the text ends in its last word, and inQuotes if it ends before a closing quote.
	inWord, inQuotes bool
}

var errOpenQuote = errors.New("a quote is not closed")

// splitLine splits a text at spaces. Quotes keep a word together, and within double ones a backslash escapes a quote or
// another backslash. Elsewhere a backslash is itself, as regular expressions need.
//
// A bar begins a filter, but one inside a word of a filter is part of its expression, as in "| include up|down".
// A comment is a line that begins with # or !, or whatever follows a # that stands alone.
func splitLine(text string) line {
	l := line{stages: [][]string{nil}}
	if trimmed := strings.TrimSpace(text); strings.HasPrefix(trimmed, "#") || strings.HasPrefix(trimmed, "!") {
		return l
	}

	var word []rune
	endWord := func() {
		last := len(l.stages) - 1
		if l.inWord {
			l.stages[last] = append(l.stages[last], string(word))
		}
		word = nil
		l.inWord = false
	}
	var quote rune
	letters := []rune(text)
	for i := 0; i < len(letters); i++ {
		letter := letters[i]
		next := ' '
		if i+1 < len(letters) {
			next = letters[i+1]
		}

		switch {
		case quote == '"' && letter == '\\' && (next == '"' || next == '\\'):
			word = append(word, next)
			i++
		case quote != 0 && letter == quote:
			quote = 0
		case quote != 0:
			word = append(word, letter)
		case letter == '"' || letter == '\'':
			quote = letter
			l.inWord = true
		case unicode.IsSpace(letter):
			endWord()
		case letter == '#' && !l.inWord && unicode.IsSpace(next):
			return l
		case letter == '|' && (!l.inWord || len(l.stages) == 1):
			endWord()
			l.stages = append(l.stages, nil)
		default:
			word = append(word, letter)
			l.inWord = true
		}
	}

	inWord := l.inWord
	endWord()
	l.inWord = inWord
	l.inQuotes = quote != 0
	return l
}

// unfinished returns the whole words of the last stage, and the letters of the one that is being typed.
func (l line) unfinished() (words []string, letters string) {
	words = l.stages[len(l.stages)-1]
	if !l.inWord {
		return words, ""
	}
	return words[:len(words)-1], words[len(words)-1]
}

// takesQuestionMark reports whether a question mark at the end would be text: in quotes, or in a filter's expression.
func (l line) takesQuestionMark() bool {
	words, _ := l.unfinished()
	return l.inQuotes || l.inWord && len(l.stages) > 1 && len(words) > 0
}

// quoteIfNeeded returns a text that splitLine reads as just that, when it is all or a part of a word.
func quoteIfNeeded(text string) string {
	if !strings.ContainsAny(text, `"'|#?`) && !strings.ContainsFunc(text, unicode.IsSpace) {
		return text
	}
	return `"` + strings.NewReplacer(`"`, `\"`, `\`, `\\`).Replace(text) + `"`
}
