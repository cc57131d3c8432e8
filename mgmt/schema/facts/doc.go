// Package facts is the format of the schema file, shared by its writer and its reader.
package facts
