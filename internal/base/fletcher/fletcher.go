package fletcher

// sums takes the modulus once: 64 bits cannot overflow on a 16-bit length.
func sums(data []byte) (c0, c1 int64) {
	for _, b := range data {
		c0 += int64(b)
		c1 += c0
	}
	return c0 % 255, c1 % 255
}

// Seal writes the checksum of data at data[at:at+2].
func Seal(data []byte, at int) {
	data[at], data[at+1] = 0, 0
	c0, c1 := sums(data)
	x := ((int64(len(data)-at-1)*c0-c1)%255 + 255) % 255
	if x == 0 {
		x = 255
	}
	y := (510 - c0 - x) % 255
	if y == 0 {
		y = 255
	}
	data[at] = byte(x)
	data[at+1] = byte(y)
}

// Valid reports whether data, checksum included, is intact.
func Valid(data []byte) bool {
	c0, c1 := sums(data)
	return c0 == 0 && c1 == 0
}
