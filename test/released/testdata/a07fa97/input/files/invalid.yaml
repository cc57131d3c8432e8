routing: {no-such-node: 1}
