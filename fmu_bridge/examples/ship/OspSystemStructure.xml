<?xml version="1.0" encoding="UTF-8"?>
<!-- A ship holds its position in a gusting wind. scenario.json moves the free inputs reference.setpoint. -->
<OspSystemStructure xmlns="http://opensimulationplatform.com/MSMI/OSPSystemStructure" version="0.1">
  <StartTime>0</StartTime>
  <EndTime>300</EndTime>
  <BaseStepSize>0.05</BaseStepSize>
  <Algorithm>fixedStep</Algorithm>
  <Simulators>
    <Simulator name="reference" source="Reference.fmu"/>
    <Simulator name="controller" source="PositionController.fmu"/>
    <Simulator name="allocation" source="Allocation.fmu"/>
    <Simulator name="thrusters" source="Thrusters.fmu"/>
    <Simulator name="wind" source="Wind.fmu"/>
    <Simulator name="vessel" source="Vessel.fmu"/>
  </Simulators>
  <Functions>
    <VectorSum name="load" inputCount="2" dimension="3"/>
  </Functions>
  <Connections>
    <VariableGroupConnection>
      <VariableGroup simulator="reference" name="position"/>
      <VariableGroup simulator="controller" name="desired_position"/>
    </VariableGroupConnection>
    <VariableGroupConnection>
      <VariableGroup simulator="reference" name="velocity"/>
      <VariableGroup simulator="controller" name="desired_velocity"/>
    </VariableGroupConnection>
    <VariableGroupConnection>
      <VariableGroup simulator="vessel" name="position"/>
      <VariableGroup simulator="controller" name="position"/>
    </VariableGroupConnection>
    <VariableGroupConnection>
      <VariableGroup simulator="vessel" name="velocity"/>
      <VariableGroup simulator="controller" name="velocity"/>
    </VariableGroupConnection>
    <VariableGroupConnection>
      <VariableGroup simulator="controller" name="demand"/>
      <VariableGroup simulator="allocation" name="demand"/>
    </VariableGroupConnection>
    <VariableGroupConnection>
      <VariableGroup simulator="allocation" name="command"/>
      <VariableGroup simulator="thrusters" name="command"/>
    </VariableGroupConnection>
    <VariableGroupConnection>
      <VariableGroup simulator="vessel" name="position"/>
      <VariableGroup simulator="wind" name="position"/>
    </VariableGroupConnection>
    <VariableGroupConnection>
      <VariableGroup simulator="vessel" name="velocity"/>
      <VariableGroup simulator="wind" name="velocity"/>
    </VariableGroupConnection>
    <SignalGroupConnection>
      <VariableGroup simulator="thrusters" name="force"/>
      <SignalGroup function="load" name="in[0]"/>
    </SignalGroupConnection>
    <SignalGroupConnection>
      <VariableGroup simulator="wind" name="force"/>
      <SignalGroup function="load" name="in[1]"/>
    </SignalGroupConnection>
    <SignalGroupConnection>
      <SignalGroup function="load" name="out"/>
      <VariableGroup simulator="vessel" name="force"/>
    </SignalGroupConnection>
  </Connections>
</OspSystemStructure>
