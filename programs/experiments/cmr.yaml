network: { loopback: false }
