<?xml version="1.0" encoding="UTF-8"?>
<!-- A winter day in two heated rooms, from midnight. The input controller.setpoint is free. -->
<OspSystemStructure xmlns="http://opensimulationplatform.com/MSMI/OSPSystemStructure" version="0.1">
  <StartTime>0</StartTime>
  <EndTime>86400</EndTime>
  <BaseStepSize>1</BaseStepSize>
  <Algorithm>fixedStep</Algorithm>
  <Simulators>
    <Simulator name="clock" source="Clock.fmu"/>
    <Simulator name="controller" source="Thermostat.fmu"/>
    <Simulator name="room1" source="Room.fmu"/>
    <Simulator name="room2" source="Room.fmu">
      <InitialValues>
        <InitialValue variable="air_capacity"><Real value="120000"/></InitialValue>
        <InitialValue variable="fabric_capacity"><Real value="1200000"/></InitialValue>
        <InitialValue variable="start_temperature"><Real value="13"/></InitialValue>
      </InitialValues>
    </Simulator>
    <Simulator name="outer_wall1" source="OuterWall.fmu"/>
    <Simulator name="outer_wall2" source="OuterWall.fmu">
      <InitialValues>
        <InitialValue variable="conductance"><Real value="35"/></InitialValue>
        <InitialValue variable="swing"><Real value="3"/></InitialValue>
        <InitialValue variable="warmest_hour"><Real value="13"/></InitialValue>
      </InitialValues>
    </Simulator>
    <Simulator name="inner_wall" source="InnerWall.fmu"/>
  </Simulators>
  <Connections>
    <VariableConnection>
      <Variable simulator="clock" name="hour"/>
      <Variable simulator="controller" name="hour"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="clock" name="hour"/>
      <Variable simulator="outer_wall1" name="hour"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="room1" name="temperature"/>
      <Variable simulator="outer_wall1" name="inside"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="room1" name="temperature"/>
      <Variable simulator="inner_wall" name="side1"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="room1" name="temperature"/>
      <Variable simulator="controller" name="temperature1"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="outer_wall1" name="flow"/>
      <Variable simulator="room1" name="outer_flow"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="inner_wall" name="flow1"/>
      <Variable simulator="room1" name="inner_flow"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="controller" name="heating1"/>
      <Variable simulator="room1" name="heating"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="clock" name="hour"/>
      <Variable simulator="outer_wall2" name="hour"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="room2" name="temperature"/>
      <Variable simulator="outer_wall2" name="inside"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="room2" name="temperature"/>
      <Variable simulator="inner_wall" name="side2"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="room2" name="temperature"/>
      <Variable simulator="controller" name="temperature2"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="outer_wall2" name="flow"/>
      <Variable simulator="room2" name="outer_flow"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="inner_wall" name="flow2"/>
      <Variable simulator="room2" name="inner_flow"/>
    </VariableConnection>
    <VariableConnection>
      <Variable simulator="controller" name="heating2"/>
      <Variable simulator="room2" name="heating"/>
    </VariableConnection>
  </Connections>
</OspSystemStructure>
