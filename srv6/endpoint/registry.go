package endpoint

// meaning is what a code point stands for.
type meaning struct {
	function Function
	flavors  Flavors
}

// popRuns has the functions that can take PSP and USP. Each code point here is the first of four in a row: as it
// is, with PSP, with USP, and with both.
var popRuns = map[Behavior]meaning{
	1:   {End, 0},
	28:  {End, USD},
	43:  {End, NextCSID},
	47:  {End, NextCSID | USD},
	101: {End, ReplaceCSID},
	128: {End, ReplaceCSID | USD},

	5:   {EndX, 0},
	32:  {EndX, USD},
	52:  {EndX, NextCSID},
	56:  {EndX, NextCSID | USD},
	105: {EndX, ReplaceCSID},
	132: {EndX, ReplaceCSID | USD},

	9:   {EndT, 0},
	36:  {EndT, USD},
	85:  {EndT, NextCSID},
	89:  {EndT, NextCSID | USD},
	109: {EndT, ReplaceCSID},
	136: {EndT, ReplaceCSID | USD},
}

// otherFunctions has the code points of the functions whose only flavors are the compressing ones. Zero means that
// there is no such behavior. RFC 9800 does not list 60 to 68, which IANA has assigned all the same.
var otherFunctions = map[Function]struct{ plain, nextCSID, replaceCSID Behavior }{
	EndB6Encaps:    {14, 93, 114},
	EndB6EncapsRed: {27, 94, 127},
	EndBM:          {15, 95, 115},
	EndLBS:         {0, 96, 140},
	EndXLBS:        {0, 97, 141},
	EndDX6:         {16, 60, 116},
	EndDX4:         {17, 61, 117},
	EndDT6:         {18, 62, 118},
	EndDT4:         {19, 63, 119},
	EndDT46:        {20, 64, 120},
	EndDX2:         {21, 65, 121},
	EndDX2V:        {22, 66, 122},
	EndDT2U:        {23, 67, 123},
	EndDT2M:        {24, 68, 124},
}

// IANA's SRv6 Endpoint Behaviors registry (RFC 8986 10.2, RFC 9800 12.1), for looking up in either direction.
var behaviors, meanings = buildRegistry()

func buildRegistry() (map[meaning]Behavior, map[Behavior]meaning) {
	meanings := map[Behavior]meaning{}
	for first, m := range popRuns {
		for i, pop := range []Flavors{0, PSP, USP, PSP | USP} {
			meanings[first+Behavior(i)] = meaning{m.function, m.flavors | pop}
		}
	}
	for function, codes := range otherFunctions {
		if codes.plain != 0 {
			meanings[codes.plain] = meaning{function, 0}
		}
		meanings[codes.nextCSID] = meaning{function, NextCSID}
		meanings[codes.replaceCSID] = meaning{function, ReplaceCSID}
	}

	behaviors := map[meaning]Behavior{}
	for behavior, m := range meanings {
		behaviors[m] = behavior
	}
	return behaviors, meanings
}
