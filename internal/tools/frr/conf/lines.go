package conf

import (
	"iter"
	"slices"
	"strings"
)

// Lines is the lines of a block, in the order of the files. Each method that takes a command marks the lines of that
// command as Translated, those that a later one overrides included. A caller that then does not translate one judges it.
type Lines []*Line

// All returns the lines of some commands, negated ones included.
func (lines Lines) All(commands ...string) (found Lines) {
	for _, line := range lines {
		if slices.Contains(commands, line.Command) {
			line.Judge(Translated, "")
			found = append(found, line)
		}
	}
	return found
}

// Final returns the last line of some commands, which may be negated, or nil.
func (lines Lines) Final(commands ...string) *Line {
	if found := lines.All(commands...); len(found) > 0 {
		return found[len(found)-1]
	}
	return nil
}

// Last returns the line that is in force for a setting which has one value, or nil if there is none.
func (lines Lines) Last(commands ...string) *Line {
	if final := lines.Final(commands...); final != nil && !final.Negated {
		return final
	}
	return nil
}

// Denied returns the negated line that is in force for a setting, or nil. It is for those that are on by default.
func (lines Lines) Denied(command string) *Line {
	if final := lines.Final(command); final != nil && final.Negated {
		return final
	}
	return nil
}

// Where returns the lines that pass a test. It marks none.
func (lines Lines) Where(passes func(*Line) bool) (found Lines) {
	for _, line := range lines {
		if passes(line) {
			found = append(found, line)
		}
	}
	return found
}

// Under returns the lines whose command starts with some words. It marks none.
func (lines Lines) Under(words string) Lines {
	return lines.Where(func(l *Line) bool { return l.Command == words || strings.HasPrefix(l.Command, words+" ") })
}

// Each returns the lines that are in force for a command which makes entries of a list. A line replaces or removes
// the earlier one that has the same key.
func (lines Lines) Each(command string, key func(*Line) string) Lines {
	found := lines.All(command)
	keys := make([]string, len(found))
	latest := map[string]*Line{}
	for i, line := range found {
		keys[i] = key(line)
		latest[keys[i]] = line
	}
	var inForce Lines
	for i, line := range found {
		if latest[keys[i]] == line && !line.Negated {
			inForce = append(inForce, line)
		}
	}
	return inForce
}

// Block is all the lines of one block, however often it was opened.
type Block struct {
	// Openers is the lines that opened it. There is at least one.
	Openers Lines
	Lines
}

// Opener returns the first line that opened the block.
func (b *Block) Opener() *Line { return b.Openers[0] }

// Blocks returns the blocks that a command has opened and not removed, in order. Openers with one key open one block.
func (lines Lines) Blocks(command string, key func(*Line) string) (blocks []*Block) {
	byKey := map[string]*Block{}
	for _, line := range lines.All(command) {
		switch b := byKey[key(line)]; {
		case line.Negated && b != nil:
			b.Openers.Cancel(line)
			b.Openers = nil
			delete(byKey, key(line))
		case line.Negated:
		case b != nil:
			b.Openers = append(b.Openers, line)
			b.Lines = append(b.Lines, line.Body...)
		default:
			b = &Block{Openers: Lines{line}, Lines: slices.Clone(line.Body)}
			byKey[key(line)] = b
			blocks = append(blocks, b)
		}
	}
	return slices.DeleteFunc(blocks, func(b *Block) bool { return b.Openers == nil })
}

// Block returns the block of a command that has only one, or nil.
func (lines Lines) Block(command string) *Block {
	if blocks := lines.Blocks(command, func(*Line) string { return "" }); len(blocks) > 0 {
		return blocks[0]
	}
	return nil
}

// Inside returns the lines of that block, or none.
func (lines Lines) Inside(command string) Lines {
	if b := lines.Block(command); b != nil {
		return b.Lines
	}
	return nil
}

// Walk yields each line, and then those of its body.
func (lines Lines) Walk() iter.Seq[*Line] {
	return func(yield func(*Line) bool) { lines.walk(yield) }
}

func (lines Lines) walk(yield func(*Line) bool) bool {
	for _, line := range lines {
		if !yield(line) || !line.Body.walk(yield) {
			return false
		}
	}
	return true
}
