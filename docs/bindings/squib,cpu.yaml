# SPDX-License-Identifier: BSD-2-Clause
%YAML 1.2
---
$id: http://devicetree.org/schemas/squib,cpu.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: squib's properties in a cpu node

maintainers:
  - the squib authors <squib@example.invalid>

select:
  anyOf:
    - required:
        - squib,entry
    - required:
        - squib,release

properties:
  squib,entry:
    $ref: /schemas/types.yaml#/definitions/phandle-array
    description: The 32-bit register that takes this core's start address.
    items:
      - items:
          - description: the device that has the register
          - description: its offset in that device's first reg entry

  squib,release:
    $ref: /schemas/types.yaml#/definitions/phandle-array
    description:
      Writes to 32-bit registers that take this core out of reset. They are
      made in order, after the one to squib,entry.
    minItems: 1
    maxItems: 96
    items:
      items:
        - description: the device that has the register
        - description: its offset in that device's first reg entry
        - description: the bits to change
        - description: their new value

additionalProperties: true
