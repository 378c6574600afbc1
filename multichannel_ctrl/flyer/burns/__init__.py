"""The regulator's parts: feedback burns, chosen by a beam search under the envelope of V."""
