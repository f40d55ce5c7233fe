network: { loss: 5%, reorder: 5% }
