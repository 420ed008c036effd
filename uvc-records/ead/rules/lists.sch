<!-- Lists and chronologies. ArchivesSpace keeps each as a flat part of a note, beside its paragraphs. -->
<pattern id="lists" xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:fix="urn:uvc:fix">
  <let name="in-bibref" value="tokenize('abbr archref corpname emph expan extptr extref famname lb name num persname ptr ref title', ' ')"/>

  <rule abstract="true" id="lifted">
    <let name="later" value="following-sibling::node()"/>
  </rule>

  <rule context="*:archdesc//*:p/*:chronlist">
    <extends rule="lifted"/>
    <report id="chronlist" role="fixable" fix:source="11" test="true()">A chronlist within a paragraph is imported twice.</report>
    <fix:fix does="Ends the paragraph before it, and begins another after it.">
      <fix:set attribute="audience" value="../@audience[. = 'internal']"/>
      <fix:insert after="..">
        <fix:take select="."/>
        <fix:if test="$later[self::* or normalize-space()]"><p audience="{../@audience}"><fix:take select="$later"/></p></fix:if>
      </fix:insert>
    </fix:fix>
  </rule>

  <rule context="*:archdesc//*:p/*:list">
    <extends rule="lifted"/>
    <report id="list" role="fixable" fix:source="42 59" test="true()">The importer mangles a list within a paragraph.</report>
    <fix:fix does="Ends the paragraph before it, and begins another after it." after="chronlist">
      <fix:set attribute="audience" value="../@audience[. = 'internal']"/>
      <fix:insert after="..">
        <fix:take select="."/>
        <fix:if test="$later[self::* or normalize-space()]"><p audience="{../@audience}"><fix:take select="$later"/></p></fix:if>
      </fix:insert>
    </fix:fix>
  </rule>

  <rule context="*:archdesc//*:item/*:list">
    <extends rule="lifted"/>
    <let name="is-plain" value="*:item and ../parent::*:list[not(@type = 'ordered')]"/>
    <report id="list-nested" role="fixable" fix:source="43" test="$is-plain">The importer drops the items of a list within a list.</report>
    <fix:fix does="Makes its heading and items the next items of the outer list." drops="its attributes" after="list">
      <let name="audience" value="((., ..)/@audience[. = 'internal'])[1]"/>
      <fix:rename select="*:head" to="item"/>
      <fix:set select="*" attribute="audience" value="$audience"/>
      <fix:insert after="..">
        <fix:take select="node()"/>
        <fix:if test="$later[self::* or normalize-space()]"><item audience="{../@audience}"><fix:take select="$later"/></item></fix:if>
      </fix:insert>
      <fix:delete select="., @audience, *:head/@althead"/>
    </fix:fix>
    <assert id="list-nested-definitions" role="manual" fix:source="43" test="$is-plain">The importer drops the items of
      a list within a list, and one with labels or numbers cannot be flattened without changing its sense.</assert>
  </rule>

  <rule context="*:bibliography/*:list">
    <report id="bibliography" role="fixable" fix:source="44" test="not(*:defitem)">A list in a bibliography is imported
      as another note, without its titles.</report>
    <fix:fix does="Makes each item a bibref, or a paragraph if a bibref could not hold it." drops="the list's attributes" after="list-nested">
      <let name="wrappers" value="*:item[*:bibref][not(@* or *[not(self::*:bibref)] or text()[normalize-space()])]"/>
      <fix:set select="(* except $wrappers) | $wrappers/*" attribute="audience" value="current()/@audience[. = 'internal']"/>
      <fix:rename select="* except $wrappers" to="{if (self::*:head or *[not(local-name() = $in-bibref)]) then 'p' else 'bibref'}"/>
      <fix:delete select="@audience, *:head/@althead"/>
      <fix:unwrap select="$wrappers, ."/>
    </fix:fix>
    <report id="bibliography-definitions" role="manual" fix:source="44" test="*:defitem">A list with labels in a
      bibliography is imported as another note, without its titles.</report>
  </rule>
</pattern>
