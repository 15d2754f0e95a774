defaults: {model: a, action: override}
events:
  - &first {time: 0.1, variable: v_in, value: [1, 2, .inf]}
  - time: -1
    variable: b_in
    action: bias
    value: yes
  - *first
end: 0.5
