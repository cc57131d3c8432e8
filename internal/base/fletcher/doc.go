// Package fletcher computes the ISO 8473 checksum that protects link-state records.
package fletcher
