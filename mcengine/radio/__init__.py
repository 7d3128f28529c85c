"""Plain formulae of LoRa and LoRaWAN. Six-value arrays run from SF7 to SF12."""

SFS = (7, 8, 9, 10, 11, 12)
SF_RANGE = (SFS[0], SFS[-1])
