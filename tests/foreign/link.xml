<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE Automata SYSTEM "automata.dtd">
<Automata name="link" major="0" minor="9">
  <Automaton name="Sender" type="Plant">
    <Events>
      <Event id="0" label="alarm" observable="false" controllable="false"/>
      <Event id="1" label="timer" observable="false" controllable="false"/>
      <Event id="2" label="send.1"/>
    </Events>
    <States>
      <State id="0" name="idle" initial="true" accepting="true"/>
      <State id="1" name="urgent"/>
      <State id="2" name="routine"/>
    </States>
    <Transitions>
      <Transition source="0" dest="1" event="0"/>
      <Transition source="0" dest="2" event="1"/>
      <Transition source="1" dest="0" event="2"/>
      <Transition source="2" dest="0" event="2"/>
    </Transitions>
  </Automaton>
  <Automaton name="Channel(0)" type="Specification">
    <Events>
      <Event id="0" label="send.1"/>
      <Event id="1" label="deliver"/>
      <Event id="2" label="timer" observable="false" controllable="false"/>
    </Events>
    <States>
      <State id="0" name="empty" initial="true" accepting="true"/>
      <State id="1" name="full"/>
    </States>
    <Transitions>
      <Transition source="0" dest="1" event="0"/>
      <Transition source="1" dest="0" event="1"/>
      <Transition source="0" dest="0" event="2"/>
    </Transitions>
  </Automaton>
</Automata>
