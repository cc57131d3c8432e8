// Package yangtext writes Go values as the text of YANG leaves.
package yangtext
