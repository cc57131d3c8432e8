// Package specimen makes input for the tests of the IS-IS codec and engine.
//
// [TLVs] gives one of every TLV, as seeds for a fuzzer. [Mend] repairs the lengths and the checksum of a PDU that a
// fuzzer has changed, so that the PDU gets past the first checks and reaches the code behind them.
package specimen
