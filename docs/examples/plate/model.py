#!/usr/bin/python3
"""Prints plate.inp: a polymer plate of 60 x 40 mm with a hole of 12 mm, pulled 0.6 mm longer.

Eight-node plane-stress elements lie in rings between the hole and the outline.
"""
import math

LENGTH, WIDTH, RADIUS, PULL = 60.0, 40.0, 6.0, 0.6
SPOKES, RINGS = 64, 11  # lines of nodes: two to an element


def position(spoke: int, ring: int) -> complex:
    side, along = divmod(4 * spoke / SPOKES, 1)
    on_square = complex(1, 2 * along - 1) * 1j**int(side)
    outer = complex(on_square.real * LENGTH / 2, on_square.imag * WIDTH / 2)
    angle = 2 * math.pi * spoke / SPOKES - math.pi / 4
    inner = RADIUS * complex(math.cos(angle), math.sin(angle))
    part = ring / (RINGS - 1)
    return inner + (outer - inner) * part * (0.35 + 0.65 * part)  # finer towards the hole


def number(spoke: int, ring: int) -> int:
    return 100 * ring + spoke % SPOKES + 1


def main() -> None:
    nodes = {number(s, r): position(s, r) for r in range(RINGS) for s in range(SPOKES)
             if s % 2 == 0 or r % 2 == 0}
    print("*NODE, NSET=NALL")
    for n, p in nodes.items():
        print(f"{n},{round(p.real, 4) + 0:g},{round(p.imag, 4) + 0:g}")

    print("*ELEMENT, TYPE=CPS8, ELSET=EALL")
    order = [(0, 0), (0, 2), (2, 2), (2, 0), (0, 1), (1, 2), (2, 1), (1, 0)]
    for r in range(0, RINGS - 1, 2):
        for s in range(0, SPOKES, 2):
            print(number(s, r), *(number(s + i, r + j) for i, j in order), sep=",")

    print("*MATERIAL, NAME=POLYMER\n*ELASTIC\n2400,0.37")
    print("*SOLID SECTION, ELSET=EALL, MATERIAL=POLYMER\n1\n*STEP\n*STATIC\n*BOUNDARY")
    for n, p in nodes.items():
        if math.isclose(abs(p.real), LENGTH / 2):
            print(f"{n},1,1,{math.copysign(PULL / 2, p.real)}\n{n},2,2,0")
    print("*NODE PRINT, NSET=NALL\nU\n*END STEP")


if __name__ == "__main__":
    main()
