"""Splits a recording into three sources, and writes them to the working folder."""

import sys

import unbraid

mix, rate = unbraid.read_audio(sys.argv[1])
for number, source in enumerate(unbraid.separate(mix, rate, 3).sources, 1):
    unbraid.write_audio(f"source_{number}.wav", source, rate)
    print(f"source_{number}.wav")
