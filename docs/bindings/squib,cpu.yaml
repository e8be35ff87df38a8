# SPDX-License-Identifier: BSD-2-Clause
%YAML 1.2
---
$id: http://devicetree.org/schemas/squib,cpu.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: squib's properties in a cpu node

maintainers:
  - the squib authors <squib@example.invalid>

select:
  required:
    - squib,release

properties:
  squib,release:
    $ref: /schemas/types.yaml#/definitions/phandle-array
    description: A 32-bit register that takes this core out of reset.
    items:
      - items:
          - description: the device that has the register
          - description: its offset in that device's first reg entry
          - description: the bits to change
          - description: their new value

additionalProperties: true
