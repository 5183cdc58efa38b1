\* distance *\
Minimize
OBJ: x0 + x1 + x10 + x11 + x12 + x13 + x14 + x15 + x16 + x17 + x18 + x19 + x2
 + x20 + x21 + x22 + x23 + x24 + x25 + x26 + x27 + x28 + x29 + x3 + x30 + x31
 + x32 + x33 + x34 + x35 + x36 + x37 + x38 + x39 + x4 + x40 + x41 + x42 + x43
 + x44 + x45 + x46 + x47 + x5 + x6 + x7 + x8 + x9
Subject To
check0: - 2 s0 + x18 + x25 + x26 + x27 + x33 + x45 + x6 = 0
check1: - 2 s1 + x19 + x26 + x27 + x28 + x34 + x46 + x7 = 0
check10: - 2 s10 + x10 + x22 + x34 + x36 + x37 + x41 + x43 = 0
check11: - 2 s11 + x11 + x23 + x35 + x36 + x37 + x38 + x44 = 0
check12: - 2 s12 + x0 + x18 + x30 + x4 + x42 + x5 + x6 = 0
check13: - 2 s13 + x0 + x1 + x19 + x31 + x43 + x5 + x7 = 0
check14: - 2 s14 + x0 + x1 + x2 + x20 + x32 + x44 + x8 = 0
check15: - 2 s15 + x1 + x2 + x21 + x3 + x33 + x45 + x9 = 0
check16: - 2 s16 + x10 + x2 + x22 + x3 + x34 + x4 + x46 = 0
check17: - 2 s17 + x11 + x23 + x3 + x35 + x4 + x47 + x5 = 0
check18: - 2 s18 + x12 + x16 + x17 + x18 + x30 + x42 + x9 = 0
check19: - 2 s19 + x10 + x12 + x13 + x17 + x19 + x31 + x43 = 0
check2: - 2 s2 + x20 + x27 + x28 + x29 + x35 + x47 + x8 = 0
check20: - 2 s20 + x11 + x12 + x13 + x14 + x20 + x32 + x44 = 0
check21: - 2 s21 + x13 + x14 + x15 + x21 + x33 + x45 + x6 = 0
check22: - 2 s22 + x14 + x15 + x16 + x22 + x34 + x46 + x7 = 0
check23: - 2 s23 + x15 + x16 + x17 + x23 + x35 + x47 + x8 = 0
check3: - 2 s3 + x21 + x24 + x28 + x29 + x30 + x42 + x9 = 0
check4: - 2 s4 + x10 + x22 + x24 + x25 + x29 + x31 + x43 = 0
check5: - 2 s5 + x11 + x23 + x24 + x25 + x26 + x32 + x44 = 0
check6: - 2 s6 + x18 + x30 + x37 + x38 + x39 + x45 + x6 = 0
check7: - 2 s7 + x19 + x31 + x38 + x39 + x40 + x46 + x7 = 0
check8: - 2 s8 + x20 + x32 + x39 + x40 + x41 + x47 + x8 = 0
check9: - 2 s9 + x21 + x33 + x36 + x40 + x41 + x42 + x9 = 0
highest: x0 + x1 + x10 + x11 + x12 + x13 + x14 + x15 + x16 + x17 + x18 + x19
 + x2 + x20 + x21 + x22 + x23 + x24 + x25 + x26 + x27 + x28 + x29 + x3 + x30
 + x31 + x32 + x33 + x34 + x35 + x36 + x37 + x38 + x39 + x4 + x40 + x41 + x42
 + x43 + x44 + x45 + x46 + x47 + x5 + x6 + x7 + x8 + x9 <= 48
logical0: - 2 t0 + x10 + x6 + x7 + x9 - y0 = 0
logical1: - 2 t1 + x11 + x6 + x8 + x9 - y1 = 0
logical10: - 2 t10 + x0 + x20 + x21 + x32 + x33 + x36 + x8 + x9 - y10 = 0
logical11: - 2 t11 + x1 + x18 + x19 + x30 + x31 + x37 + x6 + x7 - y11 = 0
logical2: - 2 t2 + x0 + x12 + x8 + x9 - y2 = 0
logical3: - 2 t3 + x1 + x13 + x6 + x7 - y3 = 0
logical4: - 2 t4 + x18 + x19 + x21 + x22 - y4 = 0
logical5: - 2 t5 + x18 + x20 + x21 + x23 - y5 = 0
logical6: - 2 t6 + x0 + x20 + x21 + x24 + x8 + x9 - y6 = 0
logical7: - 2 t7 + x1 + x18 + x19 + x25 + x6 + x7 - y7 = 0
logical8: - 2 t8 + x30 + x31 + x33 + x34 - y8 = 0
logical9: - 2 t9 + x30 + x32 + x33 + x35 - y9 = 0
lowest: x0 + x1 + x10 + x11 + x12 + x13 + x14 + x15 + x16 + x17 + x18 + x19
 + x2 + x20 + x21 + x22 + x23 + x24 + x25 + x26 + x27 + x28 + x29 + x3 + x30
 + x31 + x32 + x33 + x34 + x35 + x36 + x37 + x38 + x39 + x4 + x40 + x41 + x42
 + x43 + x44 + x45 + x46 + x47 + x5 + x6 + x7 + x8 + x9 >= 1
nontrivial: y0 + y1 + y10 + y11 + y2 + y3 + y4 + y5 + y6 + y7 + y8 + y9 >= 1
orbit1: - x0 + x1 <= 0
orbit10: - x0 + x10 - x6 <= 0
orbit11: - x0 + x11 - x6 <= 0
orbit12: - x0 + x12 <= 0
orbit13: - x0 + x13 <= 0
orbit14: - x0 + x14 <= 0
orbit15: - x0 + x15 <= 0
orbit16: - x0 + x16 <= 0
orbit17: - x0 + x17 <= 0
orbit18: - x0 + x18 - x6 <= 0
orbit19: - x0 + x19 - x6 <= 0
orbit2: - x0 + x2 <= 0
orbit20: - x0 + x20 - x6 <= 0
orbit21: - x0 + x21 - x6 <= 0
orbit22: - x0 + x22 - x6 <= 0
orbit23: - x0 + x23 - x6 <= 0
orbit24: - x0 + x24 <= 0
orbit25: - x0 + x25 <= 0
orbit26: - x0 + x26 <= 0
orbit27: - x0 + x27 <= 0
orbit28: - x0 + x28 <= 0
orbit29: - x0 + x29 <= 0
orbit3: - x0 + x3 <= 0
orbit30: - x0 + x30 - x6 <= 0
orbit31: - x0 + x31 - x6 <= 0
orbit32: - x0 + x32 - x6 <= 0
orbit33: - x0 + x33 - x6 <= 0
orbit34: - x0 + x34 - x6 <= 0
orbit35: - x0 + x35 - x6 <= 0
orbit36: - x0 + x36 <= 0
orbit37: - x0 + x37 <= 0
orbit38: - x0 + x38 <= 0
orbit39: - x0 + x39 <= 0
orbit4: - x0 + x4 <= 0
orbit40: - x0 + x40 <= 0
orbit41: - x0 + x41 <= 0
orbit42: - x0 + x42 - x6 <= 0
orbit43: - x0 + x43 - x6 <= 0
orbit44: - x0 + x44 - x6 <= 0
orbit45: - x0 + x45 - x6 <= 0
orbit46: - x0 + x46 - x6 <= 0
orbit47: - x0 + x47 - x6 <= 0
orbit5: - x0 + x5 <= 0
orbit7: - x0 - x6 + x7 <= 0
orbit8: - x0 - x6 + x8 <= 0
orbit9: - x0 - x6 + x9 <= 0
Bounds
 0 <= s0 <= 3
 0 <= s1 <= 3
 0 <= s10 <= 3
 0 <= s11 <= 3
 0 <= s12 <= 3
 0 <= s13 <= 3
 0 <= s14 <= 3
 0 <= s15 <= 3
 0 <= s16 <= 3
 0 <= s17 <= 3
 0 <= s18 <= 3
 0 <= s19 <= 3
 0 <= s2 <= 3
 0 <= s20 <= 3
 0 <= s21 <= 3
 0 <= s22 <= 3
 0 <= s23 <= 3
 0 <= s3 <= 3
 0 <= s4 <= 3
 0 <= s5 <= 3
 0 <= s6 <= 3
 0 <= s7 <= 3
 0 <= s8 <= 3
 0 <= s9 <= 3
 0 <= t0 <= 2
 0 <= t1 <= 2
 0 <= t10 <= 4
 0 <= t11 <= 4
 0 <= t2 <= 2
 0 <= t3 <= 2
 0 <= t4 <= 2
 0 <= t5 <= 2
 0 <= t6 <= 3
 0 <= t7 <= 3
 0 <= t8 <= 2
 0 <= t9 <= 2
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
s18
s19
s2
s20
s21
s22
s23
s3
s4
s5
s6
s7
s8
s9
t0
t1
t10
t11
t2
t3
t4
t5
t6
t7
t8
t9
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
x36
x37
x38
x39
x4
x40
x41
x42
x43
x44
x45
x46
x47
x5
x6
x7
x8
x9
y0
y1
y10
y11
y2
y3
y4
y5
y6
y7
y8
y9
End
