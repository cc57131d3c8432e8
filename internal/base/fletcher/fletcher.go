package fletcher

const modulus = 255

// sums returns the two running sums. It takes the modulus only at the end, as 64 bits cannot overflow on data
// whose length has 16 bits.
func sums(data []byte) (c0, c1 int64) {
	for _, b := range data {
		c0 += int64(b)
		c1 += c0
	}
	return c0 % modulus, c1 % modulus
}

// Seal computes the checksum of data, and writes it into the two bytes that start at offset at.
func Seal(data []byte, at int) {
	clear(data[at : at+2])
	c0, c1 := sums(data)

	following := int64(len(data) - at - 1) // the number of bytes after the first checksum byte
	x := checksumByte(following*c0 - c1)
	y := checksumByte(-c0 - int64(x))
	data[at] = x
	data[at+1] = y
}

// checksumByte reduces a number modulo 255 to the range 1 to 255. It avoids zero, which means that there is no checksum.
func checksumByte(n int64) byte {
	n %= modulus
	if n <= 0 {
		n += modulus
	}
	return byte(n)
}

// Valid reports whether data, with its checksum in place, is undamaged.
func Valid(data []byte) bool {
	c0, c1 := sums(data)
	return c0 == 0 && c1 == 0
}
