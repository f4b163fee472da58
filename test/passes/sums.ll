; Lanes and workers add to sums of their own, and a later launch adds those to the shared cells.
; RUN: %opt -passes='hunch<workers=2;stop=speculate>' %s | FileCheck %s

define void @kernel(ptr noalias dereferenceable(8) %total, ptr noalias %y, ptr noalias %group,
                    ptr noalias dereferenceable(40) %bins) "hunch-kernel" {
entry:
  br label %loop
loop:
  %t = phi i64 [ 0, %entry ], [ %t.next, %body ]
  %more = icmp slt i64 %t, 1000000
  br i1 %more, label %body, label %done
body:
  %y.at = getelementptr double, ptr %y, i64 %t
  %value = load double, ptr %y.at
  %group.at = getelementptr i64, ptr %group, i64 %t
  %index = load i64, ptr %group.at
  %bins.at = getelementptr double, ptr %bins, i64 %index
  %rate = call double @hunch.exp.f64(double %value)
  call void @hunch.accumulate.f64(ptr %bins.at, double %rate, double 1.0)
  call void @hunch.accumulate.f64(ptr %total, double %value, double %value)
  %t.next = add i64 %t, 1
  br label %loop
done:
  ret void
}

declare void @hunch.accumulate.f64(ptr, double, double)
declare double @hunch.exp.f64(double)

; CHECK-LABEL: define void @kernel(
; CHECK: %partial = alloca [{{[0-9]+}} x double]
; The loop is long enough for each of the two threads to have sixteen workers.
; CHECK: @hunch.launch(ptr @loop0_lanes, i64 32,
; CHECK: @hunch.launch(ptr @loop0_sums,
; CHECK-LABEL: define internal void @loop0_lanes(
; CHECK-NOT: ptr %{{bins|total}},
; CHECK: [[OWN:%sum[0-9]*]] = alloca [1 x double]
; CHECK-NOT: ptr %{{bins|total}},
; CHECK: call void @hunch.accumulate.f64(ptr [[OWN]], double %value, double %value)
; CHECK-NOT: ptr %{{bins|total}},
; CHECK-LABEL: define internal void @loop0_sums(
; CHECK-DAG: [[BIN:%[^ ]+]] = getelementptr double, ptr %bins,
; CHECK-DAG: call void @hunch.accumulate.f64(ptr [[BIN]],
; CHECK-DAG: [[TOTAL:%[^ ]+]] = getelementptr double, ptr %total,
; CHECK-DAG: call void @hunch.accumulate.f64(ptr [[TOTAL]],
