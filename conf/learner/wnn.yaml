defaults:
  - /shared/training@_here_
  - _self_

part: wnn
hidden: 9  # wavelets
