; A seam compares bits, since NaN differs from itself and -0 equals 0, and shifts the exit into the next entry.
; RUN: %opt -passes='hunch<schedule=speculative;stop=speculate>' %s | FileCheck %s --implicit-check-not=fcmp

define void @kernel(ptr noalias dereferenceable(8) %total, ptr noalias %y) "hunch-kernel" {
entry:
  br label %loop
loop:
  %t = phi i64 [ 0, %entry ], [ %t.next, %body ]
  %level = phi double [ 0.0, %entry ], [ %level.next, %body ]
  %more = icmp slt i64 %t, 100000
  br i1 %more, label %body, label %done
body:
  %y.at = getelementptr double, ptr %y, i64 %t
  %value = load double, ptr %y.at
  %level.next = fmul double %level, %value
  call void @hunch.accumulate.f64(ptr %total, double %level, double 1.0)
  %t.next = add i64 %t, 1
  br label %loop
done:
  ret void
}

declare void @hunch.accumulate.f64(ptr, double, double)

; CHECK-LABEL: define internal void @loop0_advance(
; CHECK: bitcast double %level{{[0-9]*}} to i64
; CHECK-LABEL: define internal void @loop0_seams(
; CHECK: [[ENTRY_AT:%[^ ]+]] = getelementptr i64, ptr %entries, i64 [[SLOT:%[^ ]+]]
; CHECK: [[ENTRY:%[^ ]+]] = load i64, ptr [[ENTRY_AT]]
; CHECK: [[BEFORE:%[^ ]+]] = add i64 [[SLOT]], -1
; CHECK: [[EXIT_AT:%[^ ]+]] = getelementptr i64, ptr %exits, i64 [[BEFORE]]
; CHECK: [[EXIT:%[^ ]+]] = load i64, ptr [[EXIT_AT]]
; CHECK: [[SEEN:%[^ ]+]] = phi i64 [ [[EXIT]], %{{[^ ]+}} ], [ [[ENTRY]],
; CHECK: [[DIFFERS:%[^ ]+]] = xor i64 [[SEEN]], [[ENTRY]]
; CHECK: store i64 [[SEEN]], ptr
; CHECK: or i64 %difference, [[DIFFERS]]
; CHECK: [[VERDICT_AT:%[^ ]+]] = getelementptr i64, ptr %verdicts,
; CHECK: store i64 %difference, ptr [[VERDICT_AT]]
; CHECK-LABEL: define internal void @loop0_settle(
