\* distance *\
Minimize
OBJ: x0 + x1 + x10 + x11 + x12 + x13 + x14 + x15 + x16 + x17 + x18 + x19 + x2
 + x20 + x21 + x22 + x23 + x24 + x25 + x26 + x27 + x28 + x29 + x3 + x30 + x31
 + x32 + x33 + x34 + x35 + x4 + x5 + x6 + x7 + x8 + x9
Subject To
check0: - 2 s0 + x19 + x20 + x21 + x30 + x9 = 0
check1: - 2 s1 + x10 + x20 + x21 + x22 + x31 = 0
check10: - 2 s10 + x13 + x2 + x28 + x3 + x4 = 0
check11: - 2 s11 + x14 + x29 + x3 + x4 + x5 = 0
check12: - 2 s12 + x15 + x30 + x4 + x5 + x6 = 0
check13: - 2 s13 + x16 + x31 + x5 + x6 + x7 = 0
check14: - 2 s14 + x17 + x32 + x6 + x7 + x8 = 0
check15: - 2 s15 + x0 + x33 + x7 + x8 + x9 = 0
check16: - 2 s16 + x0 + x1 + x10 + x34 + x8 = 0
check17: - 2 s17 + x0 + x1 + x11 + x2 + x35 = 0
check2: - 2 s2 + x11 + x21 + x22 + x23 + x32 = 0
check3: - 2 s3 + x12 + x22 + x23 + x24 + x33 = 0
check4: - 2 s4 + x13 + x23 + x24 + x25 + x34 = 0
check5: - 2 s5 + x14 + x24 + x25 + x26 + x35 = 0
check6: - 2 s6 + x15 + x18 + x25 + x26 + x27 = 0
check7: - 2 s7 + x16 + x18 + x19 + x26 + x28 = 0
check8: - 2 s8 + x17 + x18 + x19 + x20 + x29 = 0
check9: - 2 s9 + x1 + x12 + x2 + x27 + x3 = 0
highest: x0 + x1 + x10 + x11 + x12 + x13 + x14 + x15 + x16 + x17 + x18 + x19
 + x2 + x20 + x21 + x22 + x23 + x24 + x25 + x26 + x27 + x28 + x29 + x3 + x30
 + x31 + x32 + x33 + x34 + x35 + x4 + x5 + x6 + x7 + x8 + x9 <= 36
logical0: - 2 t0 + x10 + x12 + x13 + x15 + x16 + x9 - y0 = 0
logical1: - 2 t1 + x11 + x12 + x14 + x15 + x17 + x9 - y1 = 0
logical2: - 2 t2 + x14 + x15 + x18 + x3 - y2 = 0
logical3: - 2 t3 + x10 + x12 + x13 + x19 + x4 + x9 - y3 = 0
lowest: x0 + x1 + x10 + x11 + x12 + x13 + x14 + x15 + x16 + x17 + x18 + x19
 + x2 + x20 + x21 + x22 + x23 + x24 + x25 + x26 + x27 + x28 + x29 + x3 + x30
 + x31 + x32 + x33 + x34 + x35 + x4 + x5 + x6 + x7 + x8 + x9 >= 1
nontrivial: y0 + y1 + y2 + y3 >= 1
orbit1: - x0 + x1 <= 0
orbit10: - x0 + x10 - x9 <= 0
orbit11: - x0 + x11 - x9 <= 0
orbit12: - x0 + x12 - x9 <= 0
orbit13: - x0 + x13 - x9 <= 0
orbit14: - x0 + x14 - x9 <= 0
orbit15: - x0 + x15 - x9 <= 0
orbit16: - x0 + x16 - x9 <= 0
orbit17: - x0 + x17 - x9 <= 0
orbit18: - x0 + x18 <= 0
orbit19: - x0 + x19 <= 0
orbit2: - x0 + x2 <= 0
orbit20: - x0 + x20 <= 0
orbit21: - x0 + x21 <= 0
orbit22: - x0 + x22 <= 0
orbit23: - x0 + x23 <= 0
orbit24: - x0 + x24 <= 0
orbit25: - x0 + x25 <= 0
orbit26: - x0 + x26 <= 0
orbit27: - x0 + x27 - x9 <= 0
orbit28: - x0 + x28 - x9 <= 0
orbit29: - x0 + x29 - x9 <= 0
orbit3: - x0 + x3 <= 0
orbit30: - x0 + x30 - x9 <= 0
orbit31: - x0 + x31 - x9 <= 0
orbit32: - x0 + x32 - x9 <= 0
orbit33: - x0 + x33 - x9 <= 0
orbit34: - x0 + x34 - x9 <= 0
orbit35: - x0 + x35 - x9 <= 0
orbit4: - x0 + x4 <= 0
orbit5: - x0 + x5 <= 0
orbit6: - x0 + x6 <= 0
orbit7: - x0 + x7 <= 0
orbit8: - x0 + x8 <= 0
Bounds
 0 <= s0 <= 2
 0 <= s1 <= 2
 0 <= s10 <= 2
 0 <= s11 <= 2
 0 <= s12 <= 2
 0 <= s13 <= 2
 0 <= s14 <= 2
 0 <= s15 <= 2
 0 <= s16 <= 2
 0 <= s17 <= 2
 0 <= s2 <= 2
 0 <= s3 <= 2
 0 <= s4 <= 2
 0 <= s5 <= 2
 0 <= s6 <= 2
 0 <= s7 <= 2
 0 <= s8 <= 2
 0 <= s9 <= 2
 0 <= t0 <= 3
 0 <= t1 <= 3
 0 <= t2 <= 2
 0 <= t3 <= 3
Generals
s0
s1
s10
s11
s12
s13
s14
s15
s16
s17
s2
s3
s4
s5
s6
s7
s8
s9
t0
t1
t2
t3
Binaries
x0
x1
x10
x11
x12
x13
x14
x15
x16
x17
x18
x19
x2
x20
x21
x22
x23
x24
x25
x26
x27
x28
x29
x3
x30
x31
x32
x33
x34
x35
x4
x5
x6
x7
x8
x9
y0
y1
y2
y3
End
